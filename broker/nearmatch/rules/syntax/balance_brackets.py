from collections.abc import Iterator, Mapping, Sequence

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import BRACKETS, CLOSERS, Kind, Span, Token
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_OPENERS = {closer: opener for opener, closer in BRACKETS.items()}
_MAX_PLACES, _MAX_WAYS = 40, 3


@detects("unbalanced", Stage.REFUSED)
def balance_brackets(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a bracket that is missing, doubled or of the wrong kind.

    `count(o]` becomes `count(o)`.
    """
    query, tokens = analysed.query, analysed.query.tokens
    pairs = pair_brackets(tokens)
    paired = {*pairs, *pairs.values()}
    alone = [i for i, token in enumerate(tokens) if token.kind is Kind.SYMBOL and i not in paired]
    opened = [index for index in alone if tokens[index].key in BRACKETS]
    stray = [index for index in alone if tokens[index].key in CLOSERS]
    for index in opened[-2:] + opened[:-2][:1]:
        bracket, closer = tokens[index], BRACKETS[tokens[index].key]
        ways = [Splice(*tokens[other].span, closer) for other in stray if other > index]
        ways += [Splice(*bracket.span)] * (tokens[index + 1].key == bracket.key)
        ways += (Splice(end, end, closer) for end in _ends(query, index, pairs))
        yield from _best(query, bracket, f"This {bracket.key} is never closed.", ways)
    for index in stray[:2]:
        bracket, opener = tokens[index], _OPENERS[tokens[index].key]
        starts = (token.start for token in tokens[max(index - _MAX_PLACES, 0) : index][::-1])
        ways = [Splice(*bracket.span), *(Splice(start, start, opener) for start in starts)]
        yield from _best(query, bracket, f"This {bracket.key} closes nothing.", ways)


def _ends(query: Query, opener: int, pairs: Mapping[int, int]) -> list[int]:
    """Return the places at which a bracket might be closed, the likeliest first."""
    tokens, index, ends = query.tokens, opener, list[int]()
    while tokens[index].kind is not Kind.END and len(ends) < _MAX_PLACES:
        follower = tokens[index + 1]
        if follower.key not in (".", ":", "(", "{") or tokens[index].key in CLOSERS:
            ends.append(tokens[index].end)
        index = pairs.get(index + 1, index + 1)
    # A call most likely takes one value, and parentheses that only group take all that they can.
    before = tokens[opener - 1]
    groups = not before.is_name or before.key in ("WHERE", "AND", "OR", "NOT")
    return ends[::-1] if groups else ends


def _best(
    query: Query, bracket: Token, message: str, ways: Sequence[Splice]
) -> Iterator[Diagnostic]:
    """Yield the ways after which the parser understands most."""
    texts = {apply(query.text, [way]): way for way in ways}
    unread = {way: _unread(parse(text, query.functions)) for text, way in texts.items()}
    least = min(unread.values(), default=None)
    best = [way for way, count in unread.items() if count == least]
    for place, way in enumerate(best[:_MAX_WAYS]):
        description = f"added a {way.text}" if way.text else f"took out a {bracket.key}"
        span = Span(min(bracket.start, way.start), max(bracket.end, way.end))
        # What is taken out, or put in another's place, leaves the rest as the author saw it.
        penalty = 2 * bool(place and best[0].span.size)
        change = Change(
            span, description, [way], Confidence.LIKELY, penalty=penalty, tie_break=-place
        )
        yield Diagnostic.of(message, change)


def _unread(query: Query) -> tuple[int, int, bool]:
    return len(query.unread), sum(span.size for span in query.unread), not query.has_answers
