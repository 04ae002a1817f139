"""The type that each parameter of a query must have, judged by what it is compared with."""

from collections import defaultdict
from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.types import NUMBERS, Type
from nearmatch.cypher.expressions import Compare, Expression, Parameter
from nearmatch.cypher.syntax import Projection
from nearmatch_client.documents import ParameterType

_OF_TEXT = frozenset({"CONTAINS", "STARTS WITH", "ENDS WITH", "=~"})
_FIELDS: dict[Type, ParameterType] = {
    Type.STRING: "text",
    Type.DATE: "date",
    **dict.fromkeys(NUMBERS, "number"),
}
"""A value of any other type is typed as JSON."""


def parameter_types(analysed: AnalysedQuery) -> dict[str, ParameterType]:
    """Leave out a parameter of which nothing is known, or whose uses disagree."""
    found = defaultdict(set)
    for expression, expected in _expectations(analysed):
        if isinstance(parameter := expression.bare, Parameter) and expected is not Type.ANY:
            found[parameter.name].add(_FIELDS.get(expected, "json"))
    return {name: types.pop() for name, types in found.items() if len(types) == 1}


def _expectations(analysed: AnalysedQuery) -> Iterator[tuple[Expression, Type]]:
    types = analysed.types
    for comparison in analysed.query.find(Compare):
        for left, operator, _, right in comparison.pairs():
            if operator == "IN":
                yield right, Type.LIST
            elif operator in _OF_TEXT:
                yield from ((left, Type.STRING), (right, Type.STRING))
            else:
                yield from ((left, types.of(right)), (right, types.of(left)))
    for binding in analysed.bindings.all:
        for entry in (entry for element in binding.occurrences for entry in element.properties):
            yield entry.value, types.of_key(binding, entry.key)
    for clause in analysed.query.find(Projection):
        yield from ((bound, Type.INTEGER) for bound in clause.bounds)
