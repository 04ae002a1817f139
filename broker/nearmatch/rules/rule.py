"""What a rule is, and what it proposes.

A rule is one function, and its decorator says when it is called:

- `@detects` finds its own mistakes, and yields a `Diagnostic` that owns the `Change` for each.
- `@fixes` is handed a `Mismatch` between the query and the graph, and yields changes that mend it.
- `@explores` yields the changes that lead to nearby queries. It may grade some of them as fixes.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, Flag, IntEnum, auto
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.pattern import Pattern, Polarity
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import Keeping, Keeps
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.proofs import Proof, respelling


class Confidence(IntEnum):
    GUESS = 0
    """The query may be right as it is, or may as well have been meant in another way."""
    LIKELY = 1
    """The query is wrong, and this is the one change that stands clear."""
    SURE = 2
    """The change has a proof that the judge has verified. No rule says this."""


class Evidence(Enum):
    """What running the query must show, before a change is worth a word."""

    NONE = auto()
    FAILS = auto()
    """The query fails as it is."""
    ENDS_FAILURE = auto()
    """It fails as it is, and not with the change."""
    GIVES_ROWS = auto()
    """It has no match as it is, and has one with the change."""
    CHANGES_ROWS = auto()
    CHANGES_ORDER = auto()
    """It has other rows with the change, or the same in another order."""


@dataclass(frozen=True)
class Change:
    """One way to rewrite a query's text."""

    span: Span
    """The spot that it mends."""
    description: str
    """What it does, in the past tense."""
    splices: Sequence[Splice]
    """A change without any is passed over."""
    confidence: Confidence
    _: KW_ONLY
    proof: Proof | None = None
    needs: Evidence = Evidence.NONE
    penalty: int = 0
    """Tenths to add to its cost, or to take off if the query itself points to it."""
    tie_break: float = 0
    """Of two changes that cost the same, the one with the higher score comes first."""
    reason: str = ""
    """Why the query is wrong, if the change shows that better than the mismatch that it mends."""
    fact: str = ""
    """A sentence on what is stored, which is added to the diagnostic's message."""
    only_narrows: bool = False
    """Whether it can only remove rows, and so keeps to any scope."""
    outcome: str = ""
    """The words that lead up to how it changes the result, if that is to be told in numbers."""
    polarity: Polarity = Polarity.REQUIRED
    """The spot's polarity. One that is not required is explored only if it has a mismatch."""
    replacement: Any = None
    """The name or value that it puts in another's place, or the new owner of a key."""

    @classmethod
    def guess(
        cls, span: Span, description: str, splices: Sequence[Splice], outcome: str = "With the fix"
    ) -> "Change":
        """Return a guess that is made only if it changes the result, and then says how."""
        needs = Evidence.CHANGES_ROWS
        return cls(span, description, splices, Confidence.GUESS, needs=needs, outcome=outcome)

    @classmethod
    def nearby(
        cls,
        span: Span,
        description: str,
        splices: Sequence[Splice],
        polarity: Polarity,
        *,
        penalty: int = 0,
        tie_break: float = 0,
        replacement: Any = None,
    ) -> "Change":
        """Return a change that leads to a nearby query. It is a guess until it is graded."""
        return cls(
            span,
            description,
            splices,
            Confidence.GUESS,
            penalty=penalty,
            tie_break=tie_break,
            polarity=polarity,
            replacement=replacement,
        )


@dataclass(frozen=True)
class Diagnostic:
    """Something that is wrong at one place of a query. On the wire it is a finding."""

    span: Span
    message: str
    code: str = ""
    """A rule leaves this out, since its decorator names the code."""
    change: Change | None = None
    values: Sequence[Any] = ()
    """The stored names or values to choose from."""

    @classmethod
    def of(cls, message: str, change: Change) -> "Diagnostic":
        """Return the diagnostic of the spot that a change mends."""
        return cls(change.span, message, change=change)


class Stage(Flag):
    """Which queries a rule looks for mistakes in."""

    REFUSED = auto()
    """Those that Neo4j refuses."""
    ACCEPTED = auto()
    """Those that it accepts, once their names and hops fit the graph."""
    EMPTY = auto()
    """Those of them that have been run, and have no rows."""
    CHECKED = auto()
    """Those of them that are only checked. Such a rule needs no run to see its mistake."""


Detect = Callable[[AnalysedQuery], Iterator[Diagnostic]]
Fix = Callable[[AnalysedQuery, Mismatch], Iterator[Change]]
Explore = Callable[[AnalysedQuery], Iterator[Change]]
Grade = Callable[[AnalysedQuery, Mismatch, Change], Confidence | None]
"""Says how clearly a change mends a mismatch. None means that it would ask another question."""
EditPattern = Callable[[Pattern, Context], Iterator[Edit]]


@dataclass(frozen=True, eq=False)
class Rule:
    function: Callable[..., Any]
    """Its name is the rule's, as the option `costs` spells it. Its docstring is in the manual."""
    cost: float
    """The cost under the profile `default`, at a spot that is wrong."""
    _: KW_ONLY
    detect: Detect | None = None
    code: str = ""
    stages: Stage = Stage(0)  # noqa: RUF009 (immutable)
    fix: Fix | None = None
    mends: tuple[Code, ...] = ()
    only_guesses: bool = False
    """If so, `fix` is not called where another rule is clear, which spares Neo4j its questions."""
    explore: Explore | None = None
    edit: EditPattern | None = None
    keeps: Keeps | Keeping | None = None
    """What it keeps of a query that has rows and nothing wrong. None if it leaves that alone."""

    @property
    def name(self) -> str:
        return self.function.__name__

    def keeps_at(self, analysed: AnalysedQuery, span: Span) -> Keeps | None:
        return self.keeps(analysed, span) if callable(self.keeps) else self.keeps


def detects(code: str, stages: Stage) -> Callable[[Detect], Rule]:
    """Make a rule of a function that finds mistakes, and a change for each."""

    def decorate(function: Detect) -> Rule:
        def detect(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
            return (replace(each, code=code) for each in function(analysed))

        return Rule(function, 0.2, detect=detect, code=code, stages=stages)

    return decorate


def fixes(*codes: Code, cost: float = 0.2, only_guesses: bool = False) -> Callable[[Fix], Rule]:
    """Make a rule of a function that mends mismatches of some kinds."""
    return lambda fix: Rule(fix, cost, fix=fix, mends=codes, only_guesses=only_guesses)


def explores(
    cost: float, grades: Mapping[Code, Grade] | None = None, *, keeps: Keeps | Keeping | None = None
) -> Callable[[Explore], Rule]:
    """Make a rule of a function that yields nearby queries.

    Such a change is also a fix for a mismatch that it touches, if `grades` gives it a confidence.
    """
    grade_of = grades or {}

    def decorate(explore: Explore) -> Rule:
        def fix(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
            spots, grade = mismatch.spots or [mismatch.span], grade_of[mismatch.code]
            for change in explore(analysed):
                changed = change.span, *(splice.span for splice in change.splices)
                if not any(spot.overlaps(span) for spot in spots for span in changed):
                    continue
                confidence = grade(analysed, mismatch, change)
                # A key that is only shown is not worth a guess.
                if confidence is not None and (mismatch.filters or confidence > Confidence.GUESS):
                    new = change.replacement
                    proof = change.proof or respelling(analysed, mismatch, change.splices, new)
                    yield replace(change, confidence=confidence, proof=proof)

        mends = tuple(grade_of)
        return Rule(explore, cost, fix=fix, mends=mends, explore=explore, keeps=keeps)

    return decorate


def edits_pattern(cost: float, *, keeps: Keeps | Keeping) -> Callable[[EditPattern], Rule]:
    """Make a rule of one of the paper's edits."""
    return lambda edit: Rule(edit, cost, edit=edit, keeps=keeps)
