"""Write a foreign form in Cypher. A writer returns a site's splices, or none if it cannot."""

from collections.abc import Callable

from nearmatch.analysis.types import Type
from nearmatch.cypher.expressions import Arithmetic, Call, Literal, Parameter, Property
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.rules.dialects import operands
from nearmatch.rules.dialects.function_names import mistyped
from nearmatch.rules.dialects.operands import enclosed
from nearmatch.rules.dialects.sites import Site
from nearmatch.rules.dialects.wildcards import computed_wildcard_test, wildcard_test

Writer = Callable[[Site], list[Splice]]


def word(cypher: str) -> Writer:
    """Return a writer that replaces only an operator, or a function's name."""
    return lambda site: [Splice(*site.mark, cypher)]


def value(template: str) -> Writer:
    """Return a writer that replaces the whole form with a template, as `fill` reads it."""
    return lambda site: [Splice(*site.node.span, fill(template, site))]


def operation(template: str) -> Writer:
    """As `value`, for a template with an operator, which may need parentheses around it."""
    return lambda site: _fitted(site, site.node.span, fill(template, site))


def fill(template: str, site: Site, **more: str) -> str:
    """Fill in a template for a site.

    `{0}` is the first operand, in parentheses if it has an operator, and `{bare[0]}` is its text
    alone. `{mark}` is the site's mark as it is written, and `{distinct}` is a call's DISTINCT.
    """
    is_distinct = isinstance(site.node, Call) and site.node.is_distinct
    return template.format(
        *map(enclosed, site.operands),
        bare=[operand.text for operand in site.operands],
        mark=site.query[site.mark].strip(),
        distinct="DISTINCT " if is_distinct else "",
        **more,
    )


def _fitted(site: Site, span: Span, cypher: str) -> list[Splice]:
    return [Splice(*span, f"({cypher})" if operands.is_operand(site.query, span) else cypher)]


def leading_not(site: Site) -> list[Splice]:
    tokens, start = site.query.tokens, site.node.span.start
    test = tokens[index_at(tokens, site.mark.start) + 1]
    return [Splice(start, start, "NOT "), Splice(site.mark.start, test.start)]


def square_brackets(site: Site) -> list[Splice]:
    """Replace the parentheses of a list, or of a function together with its name."""
    inner, end = site.operands[-1], site.node.span.end
    if not (inner.text.startswith("(") and inner.text.endswith(")")):
        return []
    return [Splice(site.mark.start, inner.span.start + 1, "["), Splice(end - 1, end, "]")]


def two_comparisons(site: Site) -> list[Splice]:
    """Write BETWEEN. Each bound stays where it is, so that a later step can mend either."""
    (subject, _, high), (start, end) = site.operands, site.node.span
    splices = [
        Splice(*site.mark, ">="),
        Splice(high.span.start, high.span.start, f"{subject.text} <= "),
    ]
    if operands.negation_of(site.query, site.node.span):
        return [Splice(start, start, "("), *splices, Splice(end, end, ")")]
    return splices


def text_test(site: Site) -> list[Splice]:
    """Write LIKE or ILIKE."""
    (subject, pattern), ignores_case = site.operands, site.name == "ILIKE"
    fold = ("toLower({})" if ignores_case else "{}").format
    match pattern.bare:
        case Literal(str(text)):
            test = wildcard_test(subject.text, text, ignores_case=ignores_case)
        case Arithmetic([Literal("%"), inner, Literal("%")]):
            test = f"{fold(subject.text)} CONTAINS {fold(inner.text)}"
        case Arithmetic([inner, Literal("%")]):
            test = f"{fold(subject.text)} STARTS WITH {fold(inner.text)}"
        case Arithmetic([Literal("%"), inner]):
            test = f"{fold(subject.text)} ENDS WITH {fold(inner.text)}"
        case _:
            test = computed_wildcard_test(fold(subject.text), fold(pattern.text))
    return [Splice(*site.node.span, test)]


def search(site: Site) -> list[Splice]:
    """Write REGEXP, whose regular expression may match anywhere in a text."""
    before, after = "(?s:.*)(?:", ")(?s:.*)"
    match pattern := site.operands[1]:
        case Literal(str(text)):
            regex = quote_string(before + text + after)
        case _:
            regex = f"'{before}' + {enclosed(pattern)} + '{after}'"
    return [Splice(*site.mark, "=~"), Splice(*pattern.span, regex)]


def value_test(site: Site) -> list[Splice]:
    """Write `a IS TRUE`, `a IS NOT 'x'` and their kin, which unlike `=` and `<>` are never null."""
    (tested, other), span, is_negated = site.operands, site.node.span, site.name == "IS NOT"
    subject = tested.text
    if comparison := operands.comparison_before(site.query, span):
        span = comparison.span  # SQL reads `a > b IS TRUE` as `(a > b) IS TRUE`.
        subject = f"({site.query.text[span.start : tested.span.end]})"
    equal = f"{subject} = {other.text}"
    if isinstance(other, Parameter):
        test = f"coalesce({equal}, {subject} IS NULL AND {other.text} IS NULL)"
        test = f"(NOT {test})" if is_negated else test
    elif is_negated:
        test = f"coalesce({subject} <> {other.text}, true)"
    else:
        test = equal if operands.is_filter(site.query, span) else f"coalesce({equal}, false)"
    return [Splice(*span, test)]


def null_test(site: Site) -> list[Splice]:
    """Write `exists(n.key)`, together with any NOT before it."""
    if negation := operands.negation_of(site.query, site.node.span):
        return _fitted(site, negation.span, f"{site.operands[0].text} IS NULL")
    return _fitted(site, site.node.span, f"{site.operands[0].text} IS NOT NULL")


def dotted_part(site: Site) -> list[Splice]:
    """Write `n.born YEAR`."""
    splice = Splice(site.operands[0].span.end, site.mark.end, f".{site.name.lower()}")
    return [splice] if isinstance(site.operands[0], Property) else []


def concatenation(site: Site) -> list[Splice]:
    """Join lists, or else texts. One null makes the whole null, as in MySQL."""
    if not site.operands or any(map(site.node.span.holds, site.query.unread)):
        return []  # A part such as a CAST shows its type only once it is mended.
    types = [site.analysed.types.of(part) for part in site.operands]
    parts = (
        enclosed(part) if kind is Type.STRING or Type.LIST in types else f"toString({part.text})"
        for part, kind in zip(site.operands, types, strict=True)
    )
    return _fitted(site, site.node.span, " + ".join(parts))


def substring(site: Site) -> list[Splice]:
    """Write SQL's `substr`, which counts from 1, or back from the end if its start is negative."""
    match site.operands:
        case [text, Literal(int(number)) as start, *_]:
            from_end = f"size({text.text}) - size(right({text.text}, {-number}))"
            offset = str(number - 1) if number > 0 else from_end
        case [_, start, *_]:
            offset = f"{start.text} - 1"
        case _:
            return []
    return [Splice(*site.mark, "substring"), Splice(*start.span, offset)]


def nearest_function(site: Site) -> list[Splice]:
    """Write the name that a call has misspelt."""
    is_unknown = isinstance(site.node, Call) and not site.query.functions.is_built_in(
        site.node.name
    )
    name = mistyped(site.query[site.mark].strip()) if is_unknown else None
    return [Splice(*site.mark, name)] if name else []
