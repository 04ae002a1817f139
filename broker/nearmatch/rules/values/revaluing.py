"""What replacing and converting a value have in common."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import Stored
from nearmatch.cypher.constants import NotConstantError, render
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change
from nearmatch.rules.splicing import quote_mark


class Offer(NamedTuple):
    value: Any
    penalty: int = 0
    tie_break: float = 0


Proposer = Callable[[Comparison, Any, Stored], Iterable[Offer]]
"""Given one value of a comparison and what is stored, offers others, the best first."""


def revalue(analysed: AnalysedQuery, propose: Proposer, verb: str) -> Iterator[Change]:
    """The same value compared with the same key is one mistake, wherever it stands."""
    mistakes: dict[tuple[str, str, str], list[Comparison]] = {}
    for comparison in analysed.comparisons:
        if comparison.key and analysed.found(comparison):
            identity = comparison.key.text, comparison.operator, repr(comparison.value)
            mistakes.setdefault(identity, []).append(comparison)
    for comparisons in mistakes.values():
        # The same key may belong to other labels, under which the value is right.
        wrong = [c for c in comparisons if not all(stored.holds for _, stored in analysed.found(c))]
        first = (wrong or comparisons)[0]
        for offer in _offers(analysed, first, propose):
            with suppress(NotConstantError):
                literal = render(offer.value, quote_mark(analysed.query, first))
                yield Change.nearby(
                    first.value_span,
                    verb.format(analysed.query[first.value_span], literal),
                    (
                        [
                            Splice(*comparison.value_span, literal)
                            for comparison in wrong or comparisons
                        ]
                    ),
                    first.polarity,
                    penalty=offer.penalty,
                    tie_break=offer.tie_break,
                    replacement=offer.value,
                )


def _offers(analysed: AnalysedQuery, comparison: Comparison, propose: Proposer) -> Iterable[Offer]:
    found = analysed.found(comparison)
    if comparison.operator != "IN" or not isinstance(comparison.value, list):
        return propose(comparison, *found[0])
    # Every item of a list that is not stored gives way to its best offer, all at once.
    best = [
        None if stored.holds else next(iter(propose(comparison, value, stored)), None)
        for value, stored in found
    ]
    # An offer for each grade, so that a sure item need not take a doubtful one along.
    return [
        Offer(
            [
                offer.value if offer and offer.penalty <= penalty else value
                for offer, (value, _) in zip(best, found, strict=True)
            ],
            penalty,
        )
        for penalty in sorted({offer.penalty for offer in best if offer})
    ]
