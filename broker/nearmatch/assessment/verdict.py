"""Conclude which kind of query it is, from its findings and its fix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from nearmatch.analysis.faults import Code
from nearmatch.assessment.drafts import Draft
from nearmatch.assessment.suspects import OF_STRUCTURE
from nearmatch.assessment.words import Finding
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.edits.edit import Step
from nearmatch.edits.repairs.correction import Confidence
from nearmatch_client.protocol import AssessmentKind

CUT_SHORT = "cut_short"
"""The code of the finding which says that an assessment ran out of time."""
TIMED_OUT = "Time ran out before the whole query was checked."
_ALWAYS_WRONG = (Code.NULL_COMPARISON, Code.TYPE_CLASH, Code.REPEATED_RELATIONSHIP)
_MAX_SENTENCES = 4


@dataclass(frozen=True)
class Fix:
    query: Query
    steps: tuple[Step, ...]
    has_rows: bool | None
    """None if that could not be told in time."""
    confidence: Confidence
    is_held_back: bool = False
    """Whether it takes in too much to be run unasked."""


@dataclass(frozen=True)
class Verdict:
    """An assessment, with its spans in the plain text."""

    kind: AssessmentKind
    message: str = ""
    findings: Sequence[Finding] = ()
    fix: Fix | None = None
    guess: Fix | None = None
    """The fix with the guesses that were kept out of it."""
    guessed: Sequence[Finding] = ()
    """The findings that only `guess` mends."""
    headline: str = ""
    """Why the query could not be checked, if it could not."""


def cut_short(cause: str, whole: Span, so_far: Verdict | None = None) -> Verdict:
    """Return the verdict on a query that could not be checked. It does not blame the query."""
    findings, fix = (so_far.findings, so_far.guess or so_far.fix) if so_far else ((), None)
    return Verdict(
        "unsure",
        summarise(findings),
        [*findings, Finding(CUT_SHORT, cause, whole)],
        fix and replace(fix, confidence=Confidence.GUESS),
        headline=cause,
    )


def kind_of(draft: Draft, *, has_rows: bool) -> AssessmentKind:
    """Return the kind of a query that has no fix. `none` still needs its cause found."""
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


def guessed_in(whole: Draft, fix: Draft) -> list[Finding]:
    """Return the findings that the whole draft mends, and the fix does not."""
    return [finding for finding in whole.mended if finding not in fix.mended]


def summarise(findings: Sequence[Finding]) -> str:
    return " ".join(list(dict.fromkeys(each.message for each in findings))[:_MAX_SENTENCES])
