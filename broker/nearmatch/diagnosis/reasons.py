"""Say in words, with counts, why the members of a conflict cannot hold together."""

from collections.abc import Sequence
from typing import NamedTuple

from nearmatch.cypher.expressions import Compare, Expression, Literal, MapEntry, Property
from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.mentions import sides_of
from nearmatch.cypher.pattern import Direction
from nearmatch.diagnosis.constraints import (
    Constraint,
    ConstraintKind,
    ConstraintSet,
    MatchStage,
    self_contained,
)
from nearmatch.diagnosis.oracle import Oracle
from nearmatch.diagnosis.rendering import render_paths
from nearmatch.schema.summary import Count

_MAX_QUOTE_LENGTH = 80


class Range(NamedTuple):
    predicate: Constraint
    subject: str
    is_lower_bound: bool
    bound: Expression


async def explain(oracle: Oracle, conflict: ConstraintSet, cap: int) -> str:
    stage = oracle.stage
    if lacking := await _explain_missing_hop(oracle, conflict, cap):
        return lacking
    if stage.base:
        return explain_in_scope(stage, conflict)
    if predicates := stage.predicates(conflict):
        return await _explain_predicates(oracle, conflict.difference(predicates), predicates, cap)
    members = stage.of(
        ConstraintKind.CLAUSE,
        ConstraintKind.GROUP,
        ConstraintKind.LABEL,
        ConstraintKind.HOP,
        within=conflict,
    )
    pattern = render_paths(stage, conflict)
    if len(members) == 1:
        is_label = members[0].kind is ConstraintKind.LABEL
        return (
            f"No node has the label {members[0].text}."
            if is_label
            else f"Nothing matches {pattern}."
        )
    alone = [_in_isolation(member, conflict) for member in members]
    counts = await oracle.counts(alone, cap)
    facts = [
        _count_in_words(count, *_nouns(stage, part))
        for part, count in zip(alone, counts, strict=True)
    ]
    verb = "is" if counts[0] == Count(1, True) else "are"
    among = " among them" if stage.source in conflict else ""
    return f"There {verb} {list_in_words(facts)}, but nothing{among} matches {pattern}."


def explain_in_scope(stage: MatchStage, conflict: ConstraintSet) -> str:
    """Word a conflict without counts, since its members may not be counted apart."""
    one, _ = _nouns(stage, conflict)
    if kept := [quoted(predicate.text) for predicate in stage.predicates(stage.base)]:
        one += f" with {list_in_words(kept)}"
    if tests := [quoted(predicate.text) for predicate in stage.predicates(conflict - stage.base)]:
        return f"No {one} satisfies {list_in_words(tests)}."
    return f"There is no {one}."


def range_in(stage: MatchStage, predicates: Sequence[Constraint]) -> Range | None:
    """Return the last of the predicates that sets a bound, such as `p.price > 20`."""
    compares = {compare.span: compare for compare in stage.query.find(Compare)}
    for predicate in reversed(predicates):
        compare = compares.get(predicate.span)
        for subject, operator, _, bound in sides_of(compare) if compare else ():
            if operator in ("<", "<=", ">", ">=") and subject.uses and not bound.uses:
                return Range(predicate, subject.text, ">" in operator, bound)
    return None


def rows_in_words(count: Count | None) -> str:
    return _count_in_words(count, "row", "rows")


def quoted(text: str) -> str:
    """Put a piece of a query on one line, and cut it short if it is long."""
    line = " ".join(as_written(text).split())
    return line if len(line) <= _MAX_QUOTE_LENGTH else f"{line[:_MAX_QUOTE_LENGTH]}…"


async def _explain_missing_hop(oracle: Oracle, conflict: ConstraintSet, cap: int) -> str | None:
    """Word a conflict in which the nodes that pass some filters lack one hop."""
    stage = oracle.stage
    hops, predicates = stage.hops(conflict), stage.predicates(conflict)
    if len(hops) != 1 or not (placement := hops[0].placement) or stage.source in conflict:
        return None
    link, names = placement.relationship, {name for p in predicates for name in p.names}
    is_plain = link.types and not link.interval and placement.left != placement.right
    if not is_plain or len(names) != 1 or any(hops[0] in p.needs for p in predicates):
        return None
    [node] = (c for c in stage.nodes() if c.names == names)
    labels = stage.of(ConstraintKind.LABEL)
    subject = frozenset([node, *predicates, *(c for c in labels if node in c.needs)])
    [count] = await oracle.counts([subject], cap)
    if not count or count.is_zero or any(not p.needs <= subject for p in predicates):
        return None
    is_outgoing = (placement.left in names) == (link.direction is Direction.RIGHT)
    directions = stage.of(ConstraintKind.DIRECTION, within=conflict)
    lacked = f"{' or '.join(link.types)} relationship"
    if directions and not await oracle.is_empty(conflict.difference(directions)):
        lacked = f"{'outgoing' if is_outgoing else 'incoming'} {lacked}"
    if far := "".join(f":{c.text}" for c in labels if c in conflict and node not in c.needs):
        lacked += f" with a {far} node"
    tests = list_in_words([quoted(predicate.text) for predicate in predicates])
    one, many = _nouns(stage, subject)
    if count == Count(1, True):
        called = _name_in(stage, predicates) or f"The {one} with {tests}"
        return f"{called} exists, and has no {lacked}."
    return f"There are {_count_in_words(count, one, many)} with {tests}, and they have no {lacked}."


def _name_in(stage: MatchStage, predicates: Sequence[Constraint]) -> str | None:
    """Return the text that a lone predicate asks a property to equal."""
    for test in stage.query.find(Expression) if len(predicates) == 1 else ():
        match test if test.span == predicates[0].span else None:
            case MapEntry(_, Literal(str(text))) | Compare([Property(), Literal(str(text))], ["="]):
                return quoted(text)
    return None


async def _explain_predicates(
    oracle: Oracle, rest: ConstraintSet, predicates: Sequence[Constraint], cap: int
) -> str:
    stage = oracle.stage
    if not rest:
        return f"{quoted(predicates[0].text)} is never true."
    # Labels tell what is being counted, even where the conflict holds without them.
    for subject in (self_contained(rest.union(stage.of(ConstraintKind.LABEL))), rest):
        parts = [subject | {p} for p in predicates] if predicates[1:] else [subject]
        # Without its predicates, a subject may fall into pieces.
        is_joined = all(len(stage.pieces(part)) == 1 for part in parts)
        counts = await oracle.counts(parts, cap) if is_joined else [None] * len(parts)
        if not any(count and count.is_zero for count in counts):
            break
    one, many = _nouns(stage, subject)
    tests = [quoted(predicate.text) for predicate in predicates]
    if len(tests) == 1:
        if counts[0] == Count(1, True):
            return f"There is 1 {one}, and it does not satisfy {tests[0]}."
        return f"There are {_count_in_words(counts[0], one, many)}, and none satisfies {tests[0]}."
    facts = [
        f"{_count_in_words(count, 'satisfies', 'satisfy')} {test}"
        for count, test in zip(counts, tests, strict=True)
    ]
    every = "both" if len(tests) == 2 else f"all {len(tests)}"
    return f"Of the {many}, {list_in_words(facts)}; none satisfies {every}."


def _in_isolation(member: Constraint, conflict: ConstraintSet) -> ConstraintSet:
    return member.needs.union([member], (c for c in conflict if c.inline_in is member))


def _nouns(stage: MatchStage, part: ConstraintSet) -> tuple[str, str]:
    """Return what one match of a part is called, and what several are."""
    pattern = render_paths(stage, part)
    if stage.source and stage.source in part:
        origin = f"from {quoted(stage.query[stage.source.span])}"
        origin += f" with {pattern}" if pattern else ""
        return f"row {origin}", f"rows {origin}"
    if (
        len(stage.of(ConstraintKind.NODE, ConstraintKind.HOP, ConstraintKind.GROUP, within=part))
        > 1
    ):
        return f"match of {pattern}", f"matches of {pattern}"
    labels = "".join(f":{label.text}" for label in stage.of(ConstraintKind.LABEL, within=part))
    return f"{labels} node".strip(), f"{labels} nodes".strip()


def _count_in_words(count: Count | None, one: str, many: str) -> str:
    if count is None:
        return f"some {many}"
    if not count.exact:
        return f"over {count.matches:,} {many}"
    return f"{count.matches:,} {one if count.matches == 1 else many}"


def list_in_words(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
