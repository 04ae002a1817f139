"""The grades that several rules give: how clearly a change mends a mismatch."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.pattern import Polarity
from nearmatch.rules.rule import Change, Confidence


def likely(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence:
    return Confidence.LIKELY


def guess(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence:
    return Confidence.GUESS


def of_hop(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    """A hop that cannot match is clearly wrong only if the rows depend on it."""
    grades = {Polarity.REQUIRED: Confidence.LIKELY, Polarity.OPTIONAL: Confidence.GUESS}
    return grades.get(mismatch.polarity)


def of_clash(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    """Labels that are written side by side ask for a node that has both, and are no mistake."""
    node = mismatch.about(Binding)
    is_reused = sum(bool(each.layout.names) for each in node.occurrences) > 1
    return Confidence.LIKELY if is_reused else None
