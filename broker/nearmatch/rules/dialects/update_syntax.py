from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.pattern import Relationship
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Kind, Span, tokens_in
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("old_syntax", Stage.REFUSED)
def update_syntax(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Write what Cypher 3 had in today's way: `{param}`, `|:`, `filter(…)` and `extract(…)`."""
    yield from _parameters(analysed)
    yield from _type_choices(analysed.query)
    yield from _comprehensions(analysed.query)


def _parameters(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    query, tokens = analysed.query, analysed.query.tokens
    declared = {name for clause in query.clauses for name in clause.binds}
    for opener, closer in pair_brackets(tokens).items():
        name = tokens[opener + 1]
        if tokens[opener].key == "{" and closer == opener + 2 and name.kind is not Kind.STRING:
            span, own = Span(tokens[opener].start, tokens[closer].end), f"${query[name.span]}"
            # With a variable of that name, it may be short for the map `{name: name}`.
            is_parameter = name.value in analysed.params or name.value not in declared
            change = Change(
                span,
                f"replaced {query[span]} with {own}",
                [Splice(*span, own)],
                Confidence.LIKELY,
                proof=Translation.PARAMETER if is_parameter else None,
            )
            yield Diagnostic.of(
                f"{query[span]} is how Cypher 3 wrote a parameter. Write {own}.", change
            )


def _type_choices(query: Query) -> Iterator[Diagnostic]:
    for bar, colon in pairwise(query.tokens):
        if (bar.key, colon.key) == ("|", ":"):
            is_of_types = any(each.span.holds(bar.span) for each in query.find(Relationship))
            change = Change(
                Span(bar.start, colon.end),
                "replaced |: with |",
                [Splice(*colon.span)],
                Confidence.LIKELY,
                proof=Translation.TYPE_CHOICE if is_of_types else None,
            )
            yield Diagnostic.of("Only the first type has a colon.", change)


def _comprehensions(query: Query) -> Iterator[Diagnostic]:
    for call in query.find(Call):
        keys = [token.key for token in tokens_in(query.tokens, call.parentheses)]
        iterates = len(call.arguments) == 1 and keys[2:3] == ["IN"] and keys[-1] == ")"
        if call.name in ("filter", "extract") and iterates:
            start, end = call.span
            change = Change(
                call.span,
                f"replaced {call.name}(…) with […]",
                [Splice(start, call.parentheses.start + 1, "["), Splice(end - 1, end, "]")],
                Confidence.LIKELY,
                proof=Translation.COMPREHENSION,
            )
            yield Diagnostic.of(
                f"A list comprehension has taken the place of {call.name}().", change
            )
