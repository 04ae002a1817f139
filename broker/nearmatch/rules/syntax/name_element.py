from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.pattern import Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.clauses import barriers, named, passed_on
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import elements_before, keys_read, never_declared


@detects("undefined_variable", Stage.REFUSED)
def name_element(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Take an undefined variable for the element whose label, type or keys it fits.

    After `(c:Customer)`, `customer.name` becomes `c.name`. It is a guess across a WITH that
    aggregates.
    """
    query = analysed.query
    for written, uses in never_declared(analysed).items():
        keys = keys_read(query, uses)
        for binding in elements_before(analysed, uses[0].span):
            if (penalty := _misfit(analysed, binding, written, keys)) is None:
                continue
            element = binding.occurrences[0]
            stem = "n" if binding.is_node else "r"
            if written[:1].islower() and element.layout.body and not element.variable:
                name, start = written, element.layout.body.start
                splices = [Splice(start, start, quote_name(written))]
            else:
                name, splices = named(query, element, stem)
                splices += (Splice(*use.span, quote_name(name)) for use in uses)
            dropping = [
                c for c in barriers(query, element.span, uses[0].span) if name not in c.binds
            ]
            change = Change(
                uses[0].span,
                f"took {written} for {element.name}",
                [*splices, *passed_on(dropping, name)],
                Confidence.GUESS if any(c.aggregates for c in dropping) else Confidence.LIKELY,
                penalty=penalty + 2 * bool(dropping),
            )
            yield Diagnostic.of(
                f"The variable {written} is not defined. It seems to stand for {element.name}.",
                change,
            )


def _misfit(analysed: AnalysedQuery, binding: Binding, written: str, keys: set[str]) -> int | None:
    """Return how doubtful it is that the variable stands for an element, or None if it cannot."""
    element = binding.occurrences[0]
    names = element.labels if isinstance(element, Node) else element.types
    is_named = any(likeness.of_names(written, name) <= Likeness.PARTIAL for name in names)
    has_keys = keys <= analysed.inference.keys(binding)
    if is_named:
        return 1 if has_keys else 3
    # `r` is the usual name of a relationship, and `p` that of a Person.
    initials = {name[:1].lower() for name in names} | (set() if binding.is_node else {"r"})
    is_hinted = written[:1].lower() in initials and not element.variable
    if (keys and has_keys) or (is_hinted and not keys and len(written) <= 3):
        return 3 + 2 * bool(element.variable) - is_hinted
    return None
