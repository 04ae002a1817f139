"""What the judge concludes. All its spans are in the query's plain text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from nearmatch.assessment.candidates import MARGIN
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Confidence, Diagnostic
from nearmatch.rules.step import Step
from nearmatch_client.protocol import AssessmentKind

CUT_SHORT = "cut_short"
"""The code of the diagnostic which says that an assessment ran out of time."""
TIMED_OUT = "Time ran out before the whole query was checked."
_MAX_SENTENCES = 4


@dataclass(frozen=True)
class Fix:
    query: Query
    steps: tuple[Step, ...]
    splices: Sequence[Splice]
    """What makes it of the query as written."""
    has_rows: bool | None
    """None if that could not be told."""
    confidence: Confidence
    is_held_back: bool = False
    """Whether it takes in too much to be run unasked."""


@dataclass(frozen=True)
class Verdict:
    kind: AssessmentKind
    message: str = ""
    diagnostics: Sequence[Diagnostic] = ()
    fix: Fix | None = None
    guess: Fix | None = None
    """The fix with the guesses that were kept out of it."""
    guessed: Sequence[Diagnostic] = ()
    """The diagnostics that only `guess` mends."""
    headline: str = ""
    """Why the query could not be checked, if it could not."""
    has_rows: bool | None = None
    """Whether the query as written has a match, if it has run."""

    @property
    def is_cut_short(self) -> bool:
        return any(each.code == CUT_SHORT for each in self.diagnostics)

    def is_mended_by(self, steps: Sequence[Step]) -> bool:
        """Whether a rewrite is a fix: each of its steps is one of ours, or is as good a guess."""
        if not self.fix:
            return False
        own = {*self.fix.steps, *(self.guess.steps if self.guess else ())}
        return all(step in own or self._is_rival(step, self.fix) for step in steps)

    def _is_rival(self, step: Step, fix: Fix) -> bool:
        is_other_value = step.kind == "replace_value" and self.kind == "mistake"
        if fix.confidence is not Confidence.GUESS or is_other_value or step.kind not in RULES:
            return False
        mended = (each.span for each in self.diagnostics if each.code in RULES[step.kind].mends)
        return any(
            step.span.overlaps(span) and own.span.overlaps(span) and step.cost < own.cost + MARGIN
            for span in mended
            for own in fix.steps
        )


def cut_short(cause: str, whole: Span, so_far: Verdict | None = None) -> Verdict:
    """Return the verdict on a query that could not be checked. It does not blame the query."""
    found, fix = (so_far.diagnostics, so_far.guess or so_far.fix) if so_far else ((), None)
    diagnostics = [*found, Diagnostic(whole, cause, CUT_SHORT)]
    fix = fix and replace(fix, confidence=Confidence.GUESS)
    return Verdict("unsure", summarise(found), diagnostics, fix, headline=cause)


def summarise(diagnostics: Sequence[Diagnostic]) -> str:
    return " ".join(list(dict.fromkeys(each.message for each in diagnostics))[:_MAX_SENTENCES])
