from collections.abc import Iterator
from itertools import pairwise

from rapidfuzz.distance import OSA

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.parser.keywords import AFTER_OPERANDS, words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Item
from nearmatch.cypher.tokens import Kind, Span, Token
from nearmatch.rules.proofs import Translation
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_FOREIGN = {
    "HAVING": "WHERE",
    "SORT BY": "ORDER BY",
    "ORDERBY": "ORDER BY",
    "ORDER_BY": "ORDER BY",
    "ORDER": "ORDER BY",
    "TOP": "LIMIT",
    "TAKE": "LIMIT",
    "OPTIONAL": "OPTIONAL MATCH",
    "MATCH OPTIONAL": "OPTIONAL MATCH",
    "UNIQUE": "DISTINCT",
}
_OWN = words(
    """
    AND ASC ASCENDING CALL CASE CONTAINS DESC DESCENDING DISTINCT ELSE END ENDS EXISTS FALSE LIMIT
    MATCH NOT NULL OPTIONAL ORDER RETURN SKIP STARTS THEN TRUE UNION UNWIND WHEN WHERE WITH YIELD
    """
)
_WHOLE = {("ORDER", "BY"), ("OPTIONAL", "MATCH"), ("OPTIONAL", "CALL")}
_VALUES = words("FALSE NULL TRUE")
_PREFIXES = words("CASE DISTINCT EXISTS NOT")


@detects("unknown_keyword", Stage.REFUSED)
def replace_keyword(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a keyword that is misspelt, or is another language's: `RETRUN` becomes `RETURN`.

    It also mends a HAVING after WITH, and an ORDER without BY.
    """
    query = analysed.query
    declared = {name for clause in query.clauses for name in clause.binds}
    declared -= {item.name for item in query.find(Item) if item.span == item.expression.span}
    for index, (token, follower) in enumerate(pairwise(query.tokens)):
        is_name = query.tokens[index - 1].key in (".", ":", "$", "AS") or token.value in declared
        if token.kind is Kind.WORD and not is_name and follower.key not in (".", ":"):
            for span, own in _meant(token, follower):
                written = query[span]
                is_slip, may_be_name = _is_slip(written, own), _may_be_name(own, follower)
                if may_be_name and not is_slip and token.key not in _FOREIGN:
                    continue  # `dot(a)` is a function that Cypher lacks, and no `NOT (a)`.
                message = f"Cypher has {own} here, and not {written}."
                change = Change(
                    span,
                    f"replaced {written} with {own}",
                    [Splice(*span, own)],
                    Confidence.LIKELY,
                    tie_break=likeness.closeness(written, own),
                    proof=Translation.KEYWORD if is_slip and not may_be_name else None,
                )
                yield Diagnostic.of(message, change)


def _meant(token: Token, follower: Token) -> Iterator[tuple[Span, str]]:
    if own := _FOREIGN.get(f"{token.key} {follower.key}"):
        yield Span(token.start, follower.end), own
    elif token.key in _FOREIGN and (token.key, follower.key) not in _WHOLE:
        yield token.span, _FOREIGN[token.key]
    elif token.key not in KEYWORDS or (token.key, follower.key) == ("START", "WITH"):
        near = (
            own for own in sorted(_OWN) if likeness.of_names(token.key, own) <= Likeness.MISTYPED
        )
        yield from ((token.span, own) for own in near)


def _is_slip(written: str, keyword: str) -> bool:
    """Whether one letter is wrong, missing, added or swapped, or only a space is.

    Of three letters only a swap counts, since NAND and ADD are other words than AND. A letter
    before or after a whole keyword may be meant, as in NCONTAINS and ICONTAINS.
    """
    ours, own = likeness.squeezed(written), likeness.squeezed(keyword)
    if own in (ours[1:], ours[:-1]) and ours not in (own[0] + own, own + own[-1]):
        return False
    return OSA.distance(ours, own) <= 1 and (len(own) > 3 or sorted(ours) == sorted(own))


def _may_be_name(keyword: str, follower: Token) -> bool:
    """Whether a variable, a function or a text without quotes could stand in a keyword's place."""
    leads_operand = follower.is_name and follower.key not in AFTER_OPERANDS - {"WHEN"}
    return keyword in _VALUES or (keyword in _PREFIXES and not leads_operand)
