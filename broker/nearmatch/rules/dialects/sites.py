"""Find the places where a query uses a foreign form."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery, per_query
from nearmatch.analysis.types import Type
from nearmatch.cypher import expressions as nodes
from nearmatch.cypher.expressions import Call, Expression, Foreign, Literal, PatternPredicate
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span

_TAKING_PATTERNS = ("count", "exists", "length", "size")


class Site(NamedTuple):
    """A place that may need a translation."""

    analysed: AnalysedQuery
    name: str
    """The name of its form: `NOT LIKE`, `ifnull` or `size(pattern)`."""
    node: Expression
    operands: Sequence[Expression]
    mark: Span
    """Its operator, or its function's name."""

    @property
    def query(self) -> Query:
        return self.analysed.query


@per_query
def find_sites(analysed: AnalysedQuery) -> Iterator[Site]:
    """Yield the forms that the parser has named, and then those that have Cypher's own syntax."""
    query, arguments = analysed.query, set[Expression]()
    for form in query.foreign:
        yield Site(analysed, form.form, form, form.found, form.mark)
    for node in query.find(Expression):
        match node:
            case Call(name, operands, parentheses):
                arguments.update(operands if name in _TAKING_PATTERNS else ())
                mark = Span(node.span.start, parentheses.start)
                yield Site(analysed, _name_of(analysed, node), node, operands, mark)
            case PatternPredicate() if node not in arguments:
                yield Site(analysed, "(pattern)", node, [node], node.span)
            case nodes.MapProjection(subject) if subject.text.upper() == "SIZE":
                yield Site(analysed, "SIZE {", node, [], subject.span)
            case nodes.Compare(
                [
                    _,
                    Foreign(form="(a, b)", found=[_, *_]) | nodes.Parenthesised(Literal()) as items,
                ],
                ["IN"],
            ):
                yield Site(analysed, "IN (…)", node, node.terms, items.span)


def _name_of(analysed: AnalysedQuery, call: Call) -> str:
    """Name a call by its function, and by what that is given if the translation depends on it."""
    types = [analysed.types.of(argument) for argument in call.arguments]
    match call.name, call.arguments, types:
        case name, [PatternPredicate()], [Type.BOOLEAN] if name in _TAKING_PATTERNS:
            return f"{name}(pattern)"
        case "count" | "exists" | "size", [nodes.Opaque([PatternPredicate()])], _:
            return f"{call.name}(pattern WHERE)"
        case "length" | "size", _, [Type.PATH]:
            return f"{call.name}(path)"
        case "length", [argument], _ if isinstance(argument.bare, PatternPredicate):
            return "length(path)"  # A shortestPath is a path, and no test.
        case "exists" | "has", [nodes.Property() | nodes.Subscript() | nodes.Variable()], _:
            return "exists(key)"
        case "first", _, [Type.LIST | Type.ANY]:
            return "first(list)"
        case "substr", [_, start, *_], _ if start.text in ("0", "1"):
            return f"substr({start.text})"
    # A name in backticks could be that of any other form.
    return call.name if call.name.replace(".", "").isidentifier() else ""
