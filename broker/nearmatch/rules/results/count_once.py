from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import Arithmetic, Call, Case, Literal, Variable
from nearmatch.cypher.links import Links
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Match, Projection, Unwind
from nearmatch.diagnosis.reasons import quoted
from nearmatch.rules.clauses import gap, new_name
from nearmatch.rules.keeping import elements_in
from nearmatch.rules.results.groups import MAX_ROWS, Grouping, groupings
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects

_TOTALS = frozenset({"avg", "count", "percentilecont", "percentiledisc", "stdev", "stdevp", "sum"})
_MAX_HOPS = 8


class _Repeats(NamedTuple):
    times: float
    is_exact: bool
    cause: str
    hop: Hop | None
    grain: list[Binding]
    """What tells apart the rows that should each count."""
    has_one_route: bool
    """Whether each counted element is then in its group only once."""


@detects("counted_twice", Stage.ACCEPTED)
def count_once(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Count once what a later hop, another branch, parallel relationships or no arrow repeats.

    In `(c)-->(o)-->(p) RETURN c, sum(o.freight)`, `WITH DISTINCT c, o` comes before the RETURN.
    `sum(p.price)` is left alone there, since each order is a way of its own from `c` to `p`.
    """
    for grouping in groupings(analysed):
        for call in grouping.calls if _may_repeat(grouping) else ():
            if not (call.name in _TOTALS and call.counts_repeats) or _is_seen_to(grouping, call):
                continue
            counted = _counted_by(grouping, call)
            repeats = _find_repeats(grouping, counted) if counted else None
            if not repeats or _is_named_after(grouping, call, counted, repeats.hop):
                continue
            own = [each for each in counted if each not in grouping.key_elements] or counted
            noun = " and ".join(analysed.inference.name(e) or e.variable or "node" for e in own)
            how = f"Each {noun} is counted {round(repeats.times, 1):,g} times"
            if repeats.times < 1.05 or not repeats.is_exact:
                how = f"The same {noun} is counted more than once"
            splices = _mend(grouping, call, counted, repeats)
            change = Change.guess(call.span, f"counted each {noun} once", splices, "Counted once")
            yield Diagnostic.of(f"{how}, because {repeats.cause}.", change)


def _may_repeat(grouping: Grouping) -> bool:
    """Neither a lone node repeats anything, nor does a WITH."""
    match [clause for clause in grouping.feeders if not isinstance(clause, Projection)]:
        case []:
            return False
        case [Match(paths=[path], fixed_paths=[]) as only] if only is grouping.branch[0]:
            return 0 < len(path.relationships) <= _MAX_HOPS
    return len(grouping.hops) <= _MAX_HOPS


def _is_seen_to(grouping: Grouping, call: Call) -> bool:
    """Whether the author knows of the repeats, and halves the total or counts without them too."""
    if any(each.is_distinct and each.uses == call.uses for each in grouping.calls):
        return call.name == "count"
    for part in grouping.item_of(call).expression.parts():
        match part:
            case Arithmetic([dividend, Literal(2)], ["/"]) if dividend.span.holds(call.span):
                return True
    return False


def _counted_by(grouping: Grouping, call: Call) -> list[Binding]:
    """Return the elements that an aggregate is about, unless they only stand for its group."""
    analysed = grouping.analysed
    match call.arguments, grouping.hops:
        case [], [hop] if hop.relationship.direction is Direction.EITHER and not grouping.keys:
            return [] if hop.link.is_list else [hop.link]
    counted = analysed.bindings.elements_read(call) or set()
    # `RETURN p, count(p)` is a way to count rows.
    if (
        call.name == "count"
        and counted <= grouping.key_elements
        and _are_told_apart(grouping, counted)
    ):
        return []
    return sorted(counted, key=lambda element: element.elements[0].span)


def _are_told_apart(grouping: Grouping, counted: Collection[Binding]) -> bool:
    """Whether each group has just one of the elements, so that to count it once would give 1."""
    reach = grouping.reach(counted)
    keys = [key.expression.text for key in grouping.keys]
    if not reach:
        return True
    counts = grouping.count_distinct([keys, [*keys, *reach.names.values()]], reach.splices)
    # A few namesakes do not make a key a category.
    return not counts or counts[2] < 1.5 * counts[1]


def _find_repeats(grouping: Grouping, counted: Sequence[Binding]) -> _Repeats | None:
    wanted = {*counted, *grouping.key_elements}
    ends = {hop: {hop.left.root, hop.link.root, hop.right.root} for hop in grouping.hops}
    between = Links(ends).between(wanted, ())
    route = [hop for hop in grouping.hops if hop in between]
    nodes = [end.root for hop in route for end in (hop.left, hop.right) if end.root not in wanted]
    # What a counted relationship joins adds nothing to it, except its two directions.
    nodes = [n for n in nodes if not all(h.link.root in wanted for h in route if n in ends[h])]
    links = [hop.link.root for hop in route]
    beyond = sorted(set(grouping.hops) - between, key=lambda hop: _remoteness(hop, ends, wanted))
    if not (
        reach := grouping.reach([*counted, *nodes, *links, *(hop.link.root for hop in beyond)])
    ):
        return None

    def values(*elements: Binding) -> list[str]:
        return [*grouping.key_variables, *(reach.names[each] for each in (*counted, *elements))]

    on_route = [*nodes, *links]
    parallel = [values(*nodes, link) for link in links]
    further = [values(*on_route, hop.link.root) for hop in beyond]
    counts = grouping.count_distinct(
        [values(), values(*nodes), values(*on_route), *parallel, *further],
        reach.splices,
        " AND ".join(f"{reach.names[each]} IS NOT NULL" for each in counted),
    )
    if not counts or counts[0] == counts[2]:
        return None
    rows, alone, by_nodes, by_route, *by_hop = counts
    if rows > by_route:
        repeating = (h for h, n in zip(beyond, by_hop[len(links) :], strict=True) if n > by_route)
        hop = next(repeating, None)
        grain = on_route if by_route > by_nodes else nodes
        cause, kept = _cause(grouping, hop, counted), by_route
    else:
        hop = next(h for h, n in zip(route, by_hop, strict=False) if n > by_nodes)
        many = "paths" if hop.link.is_list else "relationships"
        cause, grain, kept = f"several {_name(hop)} {many} join the same two nodes", nodes, by_nodes
    return _Repeats(
        rows / kept, rows < MAX_ROWS, cause, hop, [*counted, *grain], has_one_route=kept == alone
    )


def _remoteness(
    hop: Hop, ends: dict[Hop, set[Binding]], wanted: Collection[Binding]
) -> tuple[bool, int]:
    return ends[hop].isdisjoint(wanted), hop.relationship.span.start


def _cause(grouping: Grouping, hop: Hop | None, counted: Sequence[Binding]) -> str:
    if hop:
        return f"of {_name(hop)}"
    for each in grouping.hops:
        if each.link.root in counted and each.relationship.direction is Direction.EITHER:
            return f"{_name(each)} has no arrow, and so matches in both directions"
    for clause in grouping.feeders:
        if isinstance(clause, Unwind):
            return f"of {quoted(grouping.analysed.query[clause.span])}"
    if earlier := grouping.branch[: grouping.branch.index(grouping.feeders[0])]:
        before = quoted(grouping.analysed.query[earlier[-1].span])
        return f"it is paired with several rows of {before}"
    return "it is paired with every match of the rest of the pattern"


def _name(hop: Hop) -> str:
    return "|".join(hop.relationship.types) or f"the hop to {hop.nodes[1].name}"


def _is_named_after(
    grouping: Grouping, call: Call, counted: Sequence[Binding], hop: Hop | None
) -> bool:
    """Whether the column's name shows that the repeats are counted, as `count(m) AS goals` does."""
    item = grouping.item_of(call)
    is_count = call.name == "count" or any(isinstance(each, Case) for each in call.arguments)
    if not (hop and is_count) or item.is_named_by_text or _names_doers(item.name, hop):
        return False
    name = grouping.analysed.inference.name
    others = [name(each) for each in (hop.link, hop.left, hop.right) if each.root not in counted]
    own, theirs = (
        max((likeness.suggests([item.name], each) for each in names), default=0)
        for names in (map(name, counted), others)
    )
    return theirs == 1 > own


def _names_doers(column: str, hop: Hop) -> bool:
    """Whether a name is that of the nodes which do something, as `raters` is for RATED."""
    doers = [word for word in likeness.words(column) if word.endswith(("er", "or"))]
    stems = [word for name in hop.relationship.types for word in likeness.words(name)]
    return any(stem.startswith(d[:-2]) and not stem.startswith(d) for d in doers for stem in stems)


def _mend(
    grouping: Grouping, call: Call, counted: Sequence[Binding], repeats: _Repeats
) -> list[Splice]:
    """Change the aggregate if that is enough, and otherwise the rows before it."""
    analysed, query = grouping.analysed, grouping.analysed.query
    others = [each for each in grouping.calls if each.text != call.text]
    # The `count(*)` of a ratio must lose the same rows as its other half.
    of_rows = [e for e in others if not e.uses and grouping.item_of(call).span.holds(e.span)]
    match call.name, call.arguments:
        case "count", [Variable()] if repeats.has_one_route and not of_rows:
            starts = (each.parentheses.start + 1 for each in grouping.like(call))
            return [Splice(start, start, "DISTINCT ") for start in starts]
    if not (reach := grouping.reach(repeats.grain)):
        return []
    if all(each in of_rows or _has_grain(analysed, each, counted, repeats) for each in others):
        scope = analysed.bindings.scope(call)
        used = sorted({name for each in grouping.calls for name in each.uses if name in scope})
        names = dict.fromkeys(
            [*grouping.key_variables, *reach.names.values(), *map(quote_name, used)]
        )
        start = grouping.clause.span.start
        return [
            *reach.splices,
            Splice(start, start, f"WITH DISTINCT {', '.join(names)}{gap(query)}"),
        ]
    # The other aggregates need their rows, so this one goes over a list of its own.
    is_of_one = len(call.uses) == 1 and elements_in(analysed, call) == set(counted)
    if of_rows or call.arguments[1:] or not (is_of_one and repeats.has_one_route):
        return []
    name, value, total = reach.names[counted[0]], call.arguments[0].text, new_name(query, "total")
    each = f"{name} IN collect(DISTINCT {name})"
    added = f"reduce({total} = 0, {each} | {total} + coalesce({value}, 0))"
    size = f"size([{each} WHERE {value} IS NOT NULL])"
    text = {"sum": added, "count": size, "avg": f"(1.0 * {added} / nullIf({size}, 0))"}.get(
        call.name
    )
    return [Splice(*copy.span, text) for copy in grouping.like(call)] if text else []


def _has_grain(
    analysed: AnalysedQuery, other: Call, counted: Sequence[Binding], repeats: _Repeats
) -> bool:
    """Whether another aggregate is right too, once the repeated rows are gone."""
    read = analysed.bindings.elements_read(other)
    return read == set(counted) if other.counts_repeats else bool(read and read <= {*repeats.grain})
