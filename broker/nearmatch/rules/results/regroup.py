"""The rules for a WITH or RETURN that groups by too much."""

from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Call, Property, Variable
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.syntax import Item, Projection
from nearmatch.rules.clauses import gap, new_name
from nearmatch.rules.results.groups import Grouping, groupings
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects

_NODES_PER_CATEGORY = 2
"""A key whose values are rarer than this names its nodes, even if a few share a name."""


@detects("grouped_too_finely", Stage.ACCEPTED)
def ungroup_counted(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Stop grouping by what is added up: `WITH b, l, sum(l.kg)` becomes `WITH b, sum(l.kg)`.

    It speaks only if every group has one row. If `l` is read again, it is collected and unwound.
    """
    for grouping in groupings(analysed):
        totals = [call for call in grouping.calls if call.name in ("avg", "count", "sum")]
        if len(used := {name for call in totals for name in call.uses}) != 1:
            continue
        name = used.pop()
        own = [key for key in grouping.keys if name in key.expression.uses]
        if not own or own == grouping.keys or any(len(k.expression.uses) > 1 for k in own):
            continue
        counts = grouping.count_distinct([[key.expression.text for key in grouping.keys]])
        if counts and counts[0] == counts[1] > 1:
            call, splices = totals[0], _without_key(grouping, name, own)
            change = Change.guess(own[0].span, f"stopped grouping by {name}", splices)
            fact = f"so each group has one row, and {call.text} is of that alone"
            yield Diagnostic.of(f"This also groups by {own[0].expression.text}, {fact}.", change)


def _without_key(grouping: Grouping, name: str, own: list[Item]) -> list[Splice]:
    query, clause = grouping.analysed.query, grouping.clause
    columns = {key.name for key in own}
    later = grouping.branch[grouping.branch.index(clause) + 1 :]
    tail = (
        v.name for v in query.find(Variable) if clause.columns.end <= v.span.start < clause.span.end
    )
    is_read = query.has_star or not columns.isdisjoint({*tail, *(n for c in later for n in c.uses)})
    if not (clause.returns or is_read):
        spans = [item.span for item in clause.items]
        return list(cut_items(spans, [item not in own for item in clause.items], clause.columns))
    if len({call.text for call in grouping.calls}) > 1:
        return []
    call, variable, start = grouping.calls[0], quote_name(name), clause.span.start
    total = new_name(query, call.name, grouping.analysed.aliases)
    items = new_name(query, f"{name}s", [*grouping.analysed.aliases, total])
    others = "".join(f"{each}, " for each in grouping.key_variables if each != variable)
    first = f"WITH {others}{call.text} AS {total}, collect({variable}) AS {items}"
    before = gap(query).join([first, f"UNWIND {items} AS {variable}", ""])
    # A copy in the ORDER BY must read the column, since the clause may drop all else.
    column = next(
        (quote_name(i.name) for i in clause.items if i.expression.text == call.text), total
    )
    copies = grouping.like(call)
    return [
        Splice(start, start, before),
        *(Splice(*c.span, total if clause.columns.holds(c.span) else column) for c in copies),
    ]


@detects("grouped_too_finely", Stage.ACCEPTED)
def group_by_category(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Group by the one key of a node that is returned, if many nodes share its values.

    `WITH c, count(o) AS n RETURN c.country, n` becomes `WITH c.country AS country, count(o) AS n`.
    A query with a LIMIT is taken to ask for its top nodes.
    """
    query = analysed.query
    for grouping in groupings(analysed):
        clause, result = grouping.clause, grouping.branch[-1]
        later = grouping.branch[grouping.branch.index(clause) + 1 :]
        is_only_shown = all(isinstance(c, Projection) and not (c.groups or c.star) for c in later)
        totals = {item.name for item in clause.items if item.expression.aggregates}
        if not (later == (result,) and is_only_shown and totals & result.uses) or clause.where:
            continue
        if any(isinstance(each, Projection) and each.sliced for each in (clause, result)):
            continue
        for key in (key for key in grouping.keys if key.passes_on):
            reads = _reads_after(analysed, key, clause)
            if not reads or len({read.key for read in reads}) > 1 or _collects(grouping):
                continue
            if not _may_be_category(analysed, reads[0]):
                continue
            variable, text = key.expression.text, reads[0].text
            counts = grouping.count_distinct([[variable], [text]])
            if counts and counts[1] >= _NODES_PER_CATEGORY * counts[2] > 0:
                name = new_name(query, reads[0].key, clause.binds)
                splices = [Splice(*key.span, f"{text} AS {name}")]
                splices += (Splice(*read.span, name) for read in reads)
                change = Change.guess(key.span, f"grouped by {text}", splices)
                fact = f"{counts[1]:,} of them share {counts[2]:,} values"
                message = (
                    f"This groups by each {variable}, but only {text} is returned, and {fact}."
                )
                yield Diagnostic.of(message, change)


def _reads_after(analysed: AnalysedQuery, key: Item, clause: Projection) -> list[Property]:
    """Return where a column's properties are read, or nothing if it has any other use."""
    query, end = analysed.query, clause.columns.end
    uses = [v for v in query.find(Variable) if v.name == key.name and v.span.start > end]
    reads = [read for read in query.find(Property) if read.subject in uses]
    is_in_pattern = any(key.name in part.uses for part in query.nested if part.span.start > end)
    return reads if len(reads) == len(uses) and not is_in_pattern else []


def _may_be_category(analysed: AnalysedQuery, read: Property) -> bool:
    """A number is a measure of its node, and a name labels it however many share that."""
    words = set(likeness.words(read.key))
    is_name = words in ({"name"}, {"title"}) or not words.isdisjoint({"first", "last", "surname"})
    return analysed.types.of(read) in (Type.STRING, Type.BOOLEAN) and not is_name


def _collects(grouping: Grouping) -> bool:
    return any(isinstance(call, Call) and call.name == "collect" for call in grouping.calls)
