from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import Holder, holders_of
from nearmatch.analysis.lookups import Column
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import MAX_SAMPLED, gaps_of, sample_of
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.cypher.mentions import Comparison
from nearmatch.cypher.tokens import Span
from nearmatch.rules.rule import Change, Confidence, fixes

_MAX_LABELS = 12


@fixes(Code.VALUE_NOT_STORED, cost=0.4, only_guesses=True)
def find_label(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Use the label under which a text is stored, as when a Customer is really a Supplier."""
    comparison = mismatch.about(Comparison)
    if not (
        (key := comparison.key) and comparison.operator == "=" and isinstance(mismatch.value, str)
    ):
        return
    node, summary = key.binding, analysed.walker.summary
    labels = [name for name in analysed.names if name.binding.root is node.root]
    if (
        not node.is_node
        or len({name.text for name in labels}) != 1
        or are_numbers([mismatch.value])
    ):
        return
    # A value that several nodes share, such as a country, does not tell which node was meant.
    sample, gaps = sample_of(analysed, key), gaps_of(analysed, key)
    if not gaps or 10 * len(sample) < 9 * min(gaps.total - gaps.missing, MAX_SAMPLED):
        return
    reached = [analysed.inference.reached(node, hop) for hop in node.all_hops]
    fitting = {
        min(place)
        for place, group in summary.nodes.items()
        if place
        and labels[0].text not in place
        and key.text in group.keys
        and all(place in ends for ends in reached)
    }
    text = mismatch.value
    for label in sorted(fitting)[:_MAX_LABELS]:
        owners = Column(True, (label,), key.text, 0)
        if Holder(key.text, mismatch.value, 0) in holders_of(analysed, owners, mismatch.value):
            yield Change(
                Span(min(labels[0].span.start, comparison.span.start), comparison.span.end),
                f"replaced :{labels[0].text} with :{label}",
                [name.respelt(label) for name in labels],
                Confidence.GUESS,
                reason=f"No {labels[0].text} has {key.text} = {render(text)}, but a {label} has.",
            )
