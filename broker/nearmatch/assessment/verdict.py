"""Conclude which kind of query it is, from its findings and its fix."""

from collections.abc import Sequence
from dataclasses import dataclass

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Code
from nearmatch.assessment.drafts import Draft
from nearmatch.assessment.suspects import OF_STRUCTURE
from nearmatch.assessment.words import Finding
from nearmatch.cypher.syntax import Query
from nearmatch.edits.edit import Step
from nearmatch.edits.repairs.correction import Confidence
from nearmatch_client.protocol import AssessmentKind

CUT_SHORT = "cut_short"
"""The code of the finding which says that an assessment ran out of time."""
_ALWAYS_WRONG = (Code.NULL_COMPARISON, Code.TYPE_CLASH, Code.REPEATED_RELATIONSHIP)
_MAX_SENTENCES = 4


@dataclass(frozen=True)
class Fix:
    query: Query
    steps: tuple[Step, ...]
    has_rows: bool | None
    """None if that could not be told in time."""
    is_sure: bool = False


@dataclass(frozen=True)
class Verdict:
    """An assessment, with its spans in the plain text."""

    kind: AssessmentKind
    message: str = ""
    findings: Sequence[Finding] = ()
    fix: Fix | None = None


def kind_of(draft: Draft, *, has_rows: bool) -> AssessmentKind:
    """Return the kind of the query that `draft` began with. `none` still needs its cause found."""
    if draft.steps:
        return "unsure" if draft.confidence is Confidence.GUESS else "mistake"
    if any(left.finding.code in _ALWAYS_WRONG for left in draft.unmended):
        return "mistake"
    if has_rows:
        lacking = (left for left in draft.unmended if left.finding.code in OF_STRUCTURE)
        return "unsure" if any(left.filters for left in lacking) else "fine"
    return "absent" if absences(draft) else "none"


def absences(draft: Draft) -> list[Finding]:
    """Return the names and hops that the rows depend on, and that the graph does not hold."""
    return [
        left.finding
        for left in draft.unmended
        if left.finding.code in OF_STRUCTURE and left.filters and left.is_asked_for
    ]


def findings_of(draft: Draft) -> list[Finding]:
    """Return those that were mended, then those that filter rows, and then the others."""
    left = sorted(draft.unmended, key=lambda each: not each.filters)
    return [*draft.mended, *(each.finding for each in left)]


def summarise(findings: Sequence[Finding]) -> str:
    return " ".join(list(dict.fromkeys(each.message for each in findings))[:_MAX_SENTENCES])


def may_hide_a_slip(draft: Draft) -> bool:
    """Whether a fix that has no rows may still be wrong, in a way that no summary can show."""
    return any(left.filters for left in draft.unmended) or _has_another_reading(draft.analysed)


def _has_another_reading(analysed: AnalysedQuery) -> bool:
    """Whether another type, or the other direction, would fit one of the hops as well."""
    inference = analysed.inference
    for hop in analysed.bindings.hops:
        link = inference.link(hop.relationship)
        others = link._replace(types=analysed.walker.types - link.types)
        is_reversible = link.backwards != link and inference.fits(hop, link.backwards)
        if is_reversible or inference.fits(hop, others):
            return True
    return False
