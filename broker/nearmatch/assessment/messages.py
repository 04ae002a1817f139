"""Say what is wrong at a mismatch, and what the graph has instead."""

from collections.abc import Iterable, Sequence
from typing import Any

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.stored_values import PARTS, kind_of, nearest, scalars, sort_key
from nearmatch.analysis.types import MOMENTS
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.reasons import list_in_words, quoted
from nearmatch.rules.rule import Diagnostic
from nearmatch.schema.indexes import Index
from nearmatch.schema.reachability import Places
from nearmatch_client.display import show

_MAX_LISTED = 25
"""A column with no more values than this is listed whole."""
_MAX_NAMES, _MAX_NEAREST, _MAX_ENDS = 12, 3, 3
_MAX_LISTED_LENGTH = 500
"""Characters. Long texts are not worth listing, however few they are."""
_KINDS = {"text": "text", "number": "a number", "list": "a list", "other": "another kind of value"}


def describe(
    analysed: AnalysedQuery, mismatch: Mismatch, meant: object = None, fact: str = ""
) -> Diagnostic:
    """Word a mismatch. What was `meant`, or a `fact`, takes the place of a list of names."""
    message, values = _describe(analysed, mismatch)
    if not isinstance(mismatch.subject, Name):
        return Diagnostic(mismatch.span, f"{message} {fact}".strip(), mismatch.code, values=values)
    if renamed := analysed.renamed_to(mismatch.subject):
        values = [renamed, *(each for each in values if each != renamed)]
    if renamed and meant in (None, renamed):
        message = f"It may have been renamed {renamed}, which appeared in its place."
    elif isinstance(meant, Binding):
        message = f"It is a key of the {_owner(analysed, meant)} beside it."
    elif isinstance(meant, str):
        message = f"Did you mean {meant}?"
    message = f"{_denial(analysed, mismatch, mismatch.subject)} {fact or message}"
    return Diagnostic(mismatch.span, message, mismatch.code, values=values)


def describe_missing_index(index: Index, span: Span) -> Diagnostic:
    message = (
        f"The values of {index.owner}.{index.key} are too many to search without an index. "
        f"To create one, run: {index.statement};"
    )
    return Diagnostic(span, message, "missing_index")


def _denial(analysed: AnalysedQuery, mismatch: Mismatch, name: Name) -> str:
    now = " now, though the graph once had it" if mismatch.is_gone else ""
    if mismatch.code is Code.UNKNOWN_KEY:
        owner, summary = _owner(analysed, name.binding), analysed.schema.summary
        if name.binding.is_node:
            groups = [summary.nodes[place] for place in analysed.inference.declared(name.binding)]
        else:
            link = analysed.inference.link(name.binding.all_hops[0].relationship)
            groups = [group for _, group in analysed.schema.triples(link)]
        has_elsewhere = any(name.text in group.keys for group in groups)
        is_written = bool(name.binding.elements[0].layout.names)
        here = " that fits here" if has_elsewhere and is_written else ""
        return f"No {owner}{here} has {name.text}{now}."
    if mismatch.is_gone:
        owner = "node has the label" if name.binding.is_node else "relationship has the type"
        return f"No {owner} {name.text}{now}."
    return f"The graph has no {'label' if name.binding.is_node else 'type'} {name.text}."


def _describe(analysed: AnalysedQuery, mismatch: Mismatch) -> tuple[str, Sequence[Any]]:
    match mismatch.code, mismatch.subject:
        case Code.MISSING_COLON, Binding(variable=variable, is_node=is_node):
            noun, form = ("node", "({})") if is_node else ("relationship", "[{}]")
            fact = f"Without a colon, {variable} is a variable that matches any {noun}."
            return f"{fact} Did you mean {form.format(mismatch.value)}?", ()
        case Code.UNKNOWN_LABEL, Name(label):
            known = _likest_first(label, analysed.schema.labels)
            return f"It has {_some(known)}.", known
        case Code.UNKNOWN_TYPE, Name() as name:
            return _unknown_type(analysed, name)
        case Code.LABEL_CLASH, Binding() as node:
            labels = sorted(analysed.inference.labels(node))
            return f"No node has the labels {list_in_words(labels)} together.", ()
        case Code.REPEATED_RELATIONSHIP, Binding(variable=variable):
            return f"{variable} stands twice in one MATCH, which never repeats a relationship.", ()
        case Code.IMPOSSIBLE_HOP, Hop() as hop:
            return _impossible_hop(analysed, hop), ()
        case Code.UNKNOWN_KEY, Name(key, binding=binding):
            known = _likest_first(key, analysed.inference.keys(binding))
            return f"They have {_some(known) if known else 'no keys'}.", known
        case Code.TYPE_CLASH, Comparison() as comparison:
            return _type_clash(analysed, comparison, mismatch.value), ()
        case Code.VALUE_NOT_STORED, Comparison() as comparison:
            message, values = _not_stored(analysed, comparison, mismatch.value)
            return analysed.scope.qualified(message), values
    return "A comparison with null is never true. Use IS NULL or IS NOT NULL.", ()


def _unknown_type(analysed: AnalysedQuery, name: Name) -> tuple[str, Sequence[str]]:
    """Name the types that the hop's nodes have, as far as their labels are known."""
    hop, schema = name.binding.all_hops[0], analysed.schema
    ends = [n for n in (hop.left, hop.right) if analysed.inference.labels(n) & schema.labels]
    own = {
        triple.type
        for triple in schema.summary.relationships
        if all({triple.start, triple.end} & analysed.inference.declared(node) for node in ends)
    }
    owners = list(dict.fromkeys(_owner(analysed, node) for node in ends)) if own else []
    known = _likest_first(name.text, own or schema.types)
    subject = ["It has", "{} has", "Between {} and {} it has"][len(owners)].format(*owners)
    return f"{subject} {_some(known)}.", known


def _impossible_hop(analysed: AnalysedQuery, hop: Hop) -> str:
    link, name = analysed.inference.link(hop.relationship), " or ".join(hop.relationship.types)
    ends = [
        _noun(places, "any node" if places == analysed.schema.everywhere else "such a node")
        for places in analysed.inference.ends(hop)
    ]
    start, end = ends[:: -1 if link.direction is Direction.LEFT else 1]
    if name and analysed.inference.fits(hop, link.backwards):
        return f"{name} points from {end} to {start}."
    way = (
        f"joins {start} and {end}"
        if link.direction is Direction.EITHER
        else f"goes from {start} to {end}"
    )
    denial = f"No {name or 'relationship'}{' path' if link.interval else ''} {way}."
    triples = sorted(analysed.schema.triples(link), key=lambda pair: -pair[1].count)
    real = [
        f"from {_noun(frozenset([t.start]))} to {_noun(frozenset([t.end]))}" for t, _ in triples
    ]
    if not (name and real):
        return denial
    return f"{denial} {name} points {_some(list(dict.fromkeys(real)), _MAX_ENDS)}."


def _type_clash(analysed: AnalysedQuery, comparison: Comparison, value: Any) -> str:
    subject, given = quoted(analysed.query[comparison.subject]), _kind_in_words(value)
    if found := analysed.found(comparison):
        stored = found[0][1]
        is_item = comparison.operator == "HAS" and bool(scalars(comparison, stored))
        example = (scalars(comparison, stored) if is_item else stored.values)[0]
        held = _kind_in_words(example)
        if not analysed.scope.is_set_by(comparison.span):
            held += f", such as {_shown(example)}"
        subject = f"An item of {subject}" if is_item else subject
        if comparison.operator == "HAS" and not is_item:
            return f"{subject} is {held}, and IN needs a list."
    else:
        is_moment = comparison.compared and analysed.types.of(comparison.compared) in MOMENTS
        held = "a date" if is_moment else "a number" if isinstance(value, str) else "text"
    return f"{subject} is {held}, but it is compared with {given}."


def _not_stored(
    analysed: AnalysedQuery, comparison: Comparison, value: Any
) -> tuple[str, list[Any]]:
    assert comparison.key
    stored = next(stored for own, stored in analysed.found(comparison) if own is value)
    owner, key = _owner(analysed, comparison.key.binding), comparison.key.text
    if comparison.operator in PARTS:
        verb = comparison.operator.lower()
        denial = f"No {key} of any {owner} {verb} {_shown(value)}."
    elif comparison.operator == "HAS":
        denial = f"No {owner} has {_shown(value)} in its {key}."
    else:
        denial = f"No {owner} has {key} = {_shown(value)}."
    values = sorted(
        {repr(each): each for each in scalars(comparison, stored)}.values(), key=sort_key
    )
    if not values:
        return denial, []
    listed = list_in_words([*map(_shown, values)]) if len(values) <= _MAX_LISTED else ""
    near = nearest(value, values, _MAX_NEAREST)
    is_respelt = isinstance(value, str) and any(
        likeness.of_values(value, each) <= likeness.Likeness.MISTYPED for each in near
    )
    if stored.is_whole and 0 < len(listed) <= _MAX_LISTED_LENGTH and not is_respelt:
        lead = "The only stored value is" if len(values) == 1 else "The stored values are"
        return f"{denial} {lead} {listed}.", values
    if near and (stored.is_whole or isinstance(value, str)):
        verb = "is" if len(near) == 1 else "are"
        return f"{denial} The nearest {verb} {list_in_words([*map(_shown, near)])}.", near
    some = values[:_MAX_NEAREST]
    return f"{denial} Among the stored values are {list_in_words([*map(_shown, some)])}.", some


def _owner(analysed: AnalysedQuery, binding: Binding) -> str:
    """Return what to call one node or relationship: by the labels or the type that it must have."""
    name = analysed.inference.name(binding)
    return name or "such node" if binding.is_node else f"{name or 'such'} relationship"


def _noun(places: Places, otherwise: str = "such a node") -> str:
    shared = frozenset.intersection(*places) if places else frozenset()
    return ":".join(sorted(shared)) or otherwise


def _likest_first(written: str, names: Iterable[str]) -> list[str]:
    def rank(name: str) -> tuple[int, str]:
        return likeness.of_names(written, name), name

    return sorted(names, key=rank)[:_MAX_LISTED]


def _some(items: Sequence[str], most: int = _MAX_NAMES) -> str:
    return list_in_words([*items[:most], "others"] if len(items) > most else items or ["none"])


def _kind_in_words(value: Any) -> str:
    return _KINDS.get(kind_of(value), f"a {kind_of(value)}")


def _shown(value: Any) -> str:
    return quoted(show(value))
