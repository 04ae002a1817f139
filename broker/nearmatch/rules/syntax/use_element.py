from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, PatternPredicate, Property, Subscript
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.pattern import Element, Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query, required_paths
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import named
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import elements_before


@detects("undefined_variable", Stage.REFUSED)
def use_element(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Use a variable for an element that is written again: `count((:Supplier))` becomes `count(n)`.

    So too for `[:ORDERS].quantity`.
    """
    query = analysed.query
    for span, name, key in (*_alone(query), *_in_paths(query)):
        for binding in elements_before(analysed, span):
            element = binding.occurrences[0]
            names = element.labels if isinstance(element, Node) else element.types
            has_key = not key or key in analysed.inference.keys(binding)
            if name in names and has_key and element.span.end <= span.start:
                variable, naming = named(query, element, "n" if binding.is_node else "r")
                message = f"{query[span]} is a pattern, and no value. Only a variable can be read."
                splices = [*naming, Splice(*span, quote_name(variable))]
                change = Change(
                    span, f"used the variable of {element.name}", splices, Confidence.LIKELY
                )
                yield Diagnostic.of(message, change)


def _alone(query: Query) -> Iterator[tuple[Span, str, str]]:
    """Yield each `(:Label)` and `[:TYPE]` that is in no path."""
    in_paths = [element.span for element in query.find(Element)]
    tokens = query.tokens
    for opener, closer in pair_brackets(tokens).items():
        span = Span(tokens[opener].start, tokens[closer].end)
        is_bare = closer == opener + 3 and tokens[opener + 1].key == ":"
        if is_bare and not any(each.overlaps(span) for each in in_paths):
            is_call = tokens[opener - 1].is_name and tokens[opener - 1].key not in KEYWORDS - {
                "COUNT"
            }
            inside = Span(tokens[opener + 1].start, tokens[closer - 1].end)
            yield inside if is_call else span, tokens[closer - 1].value, ""


def _in_paths(query: Query) -> Iterator[tuple[Span, str, str]]:
    """Yield each path of one hop of which a key is read, with its type and that key."""
    for read in query.find(Property):
        match read.subject.bare:
            case PatternPredicate(part) | Subscript(
                Call("relationships", [PatternPredicate(part)])
            ):
                hops = [hop for path in required_paths(part.inner[0]) for hop in path.relationships]
                if len(hops) == 1 and len(hops[0].types) == 1:
                    yield read.subject.span, hops[0].types[0], read.key
