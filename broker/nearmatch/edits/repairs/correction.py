"""What a repair proposes: a finding in plain words, with one way to mend it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.edits.repairs.translations import Translation


class Confidence(IntEnum):
    GUESS = 0
    """The query may be right as it is, or may as well have been meant in another way."""
    LIKELY = 1
    """The query is wrong, and this is the one correction that stands clear."""
    SURE = 2
    """The change has a proof that `assessment/proofs.py` has verified. No repair says this."""


class Evidence(Enum):
    """What running the query must show, before a correction is worth a word."""

    NONE = auto()
    FAILS = auto()
    """The query fails as it is."""
    ENDS_FAILURE = auto()
    """It fails as it is, and not with the correction."""
    GIVES_ROWS = auto()
    """It has no match as it is, and has one with the correction."""
    CHANGES_ROWS = auto()
    CHANGES_ORDER = auto()
    """It has other rows with the correction, or the same in another order."""


@dataclass(frozen=True)
class Correction:
    span: Span
    """What is wrong."""
    finding: str
    """Why it is wrong. If it is empty, the fault that is mended keeps its usual words."""
    description: str
    """The change, in the past tense."""
    splices: Sequence[Splice]
    """A correction without any is passed over."""
    confidence: Confidence
    """`LIKELY` or `GUESS`. Only a proof can make it sure."""
    penalty: int = 0
    """Tenths to add to its cost."""
    needs: Evidence = Evidence.NONE
    fact: str = ""
    """A sentence on what is stored."""
    tie_break: float = 0
    proof: Translation | None = None
