from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import Holder
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import MAX_SAMPLED, gaps_of, sample_of
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.tokens import Span
from nearmatch.rules.places.search import Reach, find_places
from nearmatch.rules.places.texts import holders_at
from nearmatch.rules.rule import Change, Confidence, fixes

_MAX_LABELS = 12


@fixes(Code.VALUE_NOT_STORED, cost=0.4, only_guesses=True)
def find_label(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Use the label under which a name is stored. It is always a guess.

    `(c:Customer {name: 'Forge Ltd'})` becomes `(c:Supplier {name: 'Forge Ltd'})`.
    """
    comparison, text = mismatch.about(Comparison), mismatch.value
    is_name = comparison.operator == "=" and isinstance(text, str) and not are_numbers([text])
    if not (is_name and (key := comparison.key)):
        return
    meant = Holder(key.text, text, distance=0)
    for place in islice(find_places(analysed, [key], Reach.LABEL), _MAX_LABELS):
        if _is_telling(analysed, key) and meant in holders_at(analysed, place, text):
            old = next(name for name in analysed.names if name.span == place.splices[0].span)
            yield Change(
                Span(min(old.span.start, comparison.span.start), comparison.span.end),
                f"replaced :{old.text} with :{place.label}",
                place.splices,
                Confidence.GUESS,
                reason=f"No {old.text} has {key.text} = {render(text)}, but a {place.label} has.",
            )


def _is_telling(analysed: AnalysedQuery, key: Name) -> bool:
    """Whether a value tells which node was meant. One that many share, as a country, does not."""
    sample, gaps = sample_of(analysed, key), gaps_of(analysed, key)
    return gaps is not None and 10 * len(sample) >= 9 * min(gaps.total - gaps.missing, MAX_SAMPLED)
