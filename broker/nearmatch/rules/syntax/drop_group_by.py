from collections.abc import Iterator, Sequence, Set

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, Expression, Foreign
from nearmatch.cypher.parser import parse
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.parser.keywords import READING_CLAUSES, words
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Kind, Span, index_at
from nearmatch.cypher.volatility import is_volatile
from nearmatch.rules.proofs import Translation
from nearmatch.rules.regrouping import regroup, tail_of
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_FINDING = "Cypher needs no GROUP BY here. It groups by the columns that are not aggregates."
_AFTER_KEYS = READING_CLAUSES | words("HAVING UNION WHERE } ) ;")


@detects("foreign_clause", Stage.REFUSED)
def drop_group_by(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Leave out GROUP BY: `RETURN c.name, count(o) GROUP BY c.name` loses its last three words.

    With a HAVING, it groups in a WITH first.
    """
    query = analysed.query
    in_place = [clause for clause in query.find(Projection) if clause.grouping]
    for clause in in_place:
        yield _of_clause(analysed, clause)
    for span in _all_groupings(query):
        if not any(clause.grouping and clause.grouping.span.overlaps(span) for clause in in_place):
            change = Change(span, "left out GROUP BY", [Splice(*span)], Confidence.LIKELY)
            yield Diagnostic.of(_FINDING, change)


def _of_clause(analysed: AnalysedQuery, written: Projection) -> Diagnostic:
    query, clause = _read_having(analysed.query, written)
    assert clause.grouping
    # A key may stand for a column, by its alias or by its number.
    columns = {str(number): item.expression for number, item in enumerate(clause.items, 1)}
    columns |= {item.name: item.expression for item in clause.items}
    listed = (item for key in clause.grouping.keys for item in _items_of(key.expression))
    keys = [columns.get(key.text, key) for key in listed]
    needed = [*keys, *(key for key in _sort_keys(query, clause) if key.aggregates)]
    if clause is written and {e.text for e in needed} <= {e.text for e in columns.values()}:
        description, splices = "left out GROUP BY", [Splice(*clause.grouping.span)]
        if not (clause.aggregates or clause.distinct):
            splices.append(Splice(clause.columns.start, clause.columns.start, "DISTINCT "))
    else:
        description = "grouped in a WITH, in place of GROUP BY"
        splices = regroup(query, clause, _having(clause), keys)
    scope = {name for item in written.items for name in analysed.bindings.scope(item.expression)}
    change = Change(
        clause.grouping.span,
        description,
        splices,
        Confidence.LIKELY,
        proof=Translation.GROUP_BY if _is_plain(query, clause, keys, scope) else None,
    )
    return Diagnostic.of(_FINDING, change)


def _is_plain(
    query: Query, clause: Projection, keys: Sequence[Expression], scope: Set[str]
) -> bool:
    """Whether all dialects read a grouping alike.

    They differ on a key that is a number or has a DESC, on an alias that hides a variable, and on
    a value that is read although it is neither a key nor an aggregate.
    """
    assert clause.grouping
    if clause.star or (clause.where and (clause.order or clause.slice)):
        return False
    if is_volatile(query):  # Cypher would group by a column such as `rand()` too.
        return False
    sort_keys = _sort_keys(query, clause)
    aliases = {item.name for item in clause.items if item.span != item.expression.span}
    known = aliases | {key.text for key in keys}
    read = *(item.expression for item in clause.items), *_having(clause), *sort_keys
    return (
        all(key.uses and key.span == key.expression.span for key in clause.grouping.keys)
        and not any(key.aggregates for key in keys)
        and all(key.uses or key.aggregates for key in sort_keys)
        and scope.isdisjoint(aliases)
        and all(_reads_only(known, each) for each in read)
    )


def _items_of(key: Expression) -> Sequence[Expression]:
    return key.found if isinstance(key, Foreign) and key.form == "(a, b)" else [key]


def _having(clause: Projection) -> list[Expression]:
    return [clause.where.expression] if clause.where else []


def _sort_keys(query: Query, clause: Projection) -> list[Expression]:
    order = tail_of(query, clause).order
    return [key.expression for key in order.keys] if order else []


def _read_having(query: Query, clause: Projection) -> tuple[Query, Projection]:
    """Parse a HAVING after the clause's GROUP BY as a WHERE, with every span kept as it is."""
    assert clause.grouping
    word = query.tokens[index_at(query.tokens, clause.grouping.span.end)]
    if word.key != "HAVING":
        return query, clause
    text = apply(query.text, [Splice(*word.span, "WHERE".ljust(word.span.size))])
    reread = parse(text, query.functions)
    same = (each for each in reread.find(Projection) if each.columns == clause.columns)
    return reread, next(same, clause)


def _reads_only(known: Set[str], expression: Expression) -> bool:
    """Whether it reads variables only within aggregates, and within the texts that are known."""
    if expression.text in known or (isinstance(expression, Call) and expression.is_aggregate):
        return True
    if not expression.operands:
        return not expression.uses
    return all(_reads_only(known, operand) for operand in expression.operands)


def _all_groupings(query: Query) -> Iterator[Span]:
    """Yield each GROUP BY with its keys, wherever it stands."""
    tokens, closers = query.tokens, pair_brackets(query.tokens)
    for index in range(1, len(tokens) - 2):
        if (tokens[index].key, tokens[index + 1].key) == ("GROUP", "BY"):
            last = index + 1
            while tokens[last + 1].kind is not Kind.END and (
                tokens[last + 1].key not in _AFTER_KEYS or tokens[last].key == "."
            ):
                last = closers.get(last + 1, last + 1)
            yield Span(tokens[index - 1].end, tokens[last].end)
