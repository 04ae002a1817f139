"""A query with some of its faults dealt with, and the step from one such draft to the next."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple, Protocol

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.assessment.proofs import Lossless, Proof, Records
from nearmatch.assessment.words import Finding
from nearmatch.cypher.origins import from_origin, origin_of
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import revise, settle
from nearmatch.cypher.splices import Splice, arrange
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.edits.edit import Revision, Step
from nearmatch.edits.repairs.correction import Confidence, Correction, Evidence
from nearmatch.edits.table import Rules, price
from nearmatch.schema.summary import SchemaName

MARGIN = Decimal("0.2")
"""How much dearer every other way of mending a query must be, for one to stand clear."""
USUAL = price("default", {})
"""Ways are ranked by the usual costs, whatever those of the request are."""

Permit = Callable[[Step, Sequence[Splice]], bool]
"""Tells whether a step may be taken, given all the changes to the query as written."""


class Refusal(NamedTuple):
    """Why a query may not run."""

    message: str
    offset: int | None
    """In the query as written."""
    is_of_syntax: bool


class Witness(Records, Protocol):
    """What the searches for a fix ask of the graph."""

    async def faults(self, analysed: AnalysedQuery) -> list[Fault]:
        """Return a query's faults, causes first."""

    async def find_nearest(self, analysed: AnalysedQuery) -> None:
        """Find the stored values near those that `faults` has shown not to be stored."""

    async def corrections(
        self, analysed: AnalysedQuery, propose: Callable[[], Iterable[Correction]]
    ) -> list[Correction]:
        """Return what a repair proposes, once all that it asks about the data is answered."""

    async def refusal(self, query: Query) -> Refusal | None:
        """Return None if the limits, the guard and Neo4j accept the query."""

    async def may_fail(self, query: Query) -> bool:
        """Whether a correction that needs the query to fail is worth drafting."""

    async def shows(self, evidence: Evidence, before: Query, after: Query) -> bool:
        """Whether running a query without and with a correction gives the evidence for it."""


@dataclass(frozen=True)
class Unmended:
    finding: Finding
    identity: Hashable
    filters: bool
    """False for a key that is only shown or sorted by."""
    is_asked_for: bool
    """Whether the rows depend on it, rather than on an optional or negated part."""


@dataclass(frozen=True)
class Change:
    """One step of a fix, with all that bears on how far it can be trusted."""

    step: Step
    confidence: Confidence
    """What its rule says of it."""
    proof: Proof | None
    was_refused: bool
    """Whether Neo4j has refused the text before it."""
    unblocks: bool
    """Whether the query cannot match without it."""
    replaced: tuple[SchemaName, ...]
    """The labels, types and keys that it takes out."""
    findings: tuple[Finding, ...]
    has_rival: bool = False
    """Whether a way of mending the query that is about as good does without it."""


@dataclass(frozen=True)
class Draft:
    """Its spans are in the query as written."""

    analysed: AnalysedQuery
    faults: Sequence[Fault] = ()
    changes: tuple[Change, ...] = ()
    rank: Decimal = Decimal(0)
    """The usual cost of its steps, with a charge for each fault that stays."""
    unmended: tuple[Unmended, ...] = ()

    @property
    def query(self) -> Query:
        return self.analysed.query

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(change.step for change in self.changes)

    @property
    def mended(self) -> list[Finding]:
        return [finding for change in self.changes for finding in change.findings]

    @property
    def is_speculative(self) -> bool:
        """Whether a rule has only guessed at a change that the query can run without."""
        return any(c.confidence is Confidence.GUESS and not c.was_refused for c in self.changes)

    def rivalled(self, undisputed: Collection[Step] = ()) -> "Draft":
        """Note that each of its steps has a rival, but for those that are `undisputed`."""
        changes = (c if c.step in undisputed else replace(c, has_rival=True) for c in self.changes)
        return replace(self, changes=tuple(changes))


@dataclass(frozen=True)
class Offer:
    """One way to mend one fault."""

    kind: str
    revision: Revision
    confidence: Confidence
    penalty: int
    """What its rank takes as the penalty, which may be more than its cost does."""
    finding: Finding | None = None
    """In the draft's own text. Without one, the fault is worded as it always is."""
    fact: str = ""
    """A sentence to add to the fault's usual words."""
    is_wrong: bool = True
    """Whether the search for rewrites too takes the spot to be wrong, and adds no surcharge."""
    proof: Proof | None = None

    @property
    def rank(self) -> Decimal:
        return USUAL.by_kind[self.kind].price(is_wrong=True, has_rows=False, penalty=self.penalty)


def offer_of(kind: str, code: str, correction: Correction) -> Offer:
    span, penalty = correction.span, correction.penalty
    revision = Revision(
        correction.splices,
        correction.description,
        span,
        Polarity.REQUIRED,
        penalty,
        correction.tie_break,
    )
    message = f"{correction.finding} {correction.fact}".strip()
    finding = Finding(code, message, span) if correction.finding else None
    return Offer(
        kind,
        revision,
        correction.confidence,
        penalty,
        finding,
        correction.fact,
        proof=correction.proof,
    )


@dataclass(frozen=True)
class Drafter:
    """Takes offers, at the costs of one request."""

    rules: Rules
    has_rows: bool
    permit: Permit | None = None

    def take(
        self, draft: Draft, offer: Offer, *, unblocks: bool, is_refused: bool = False
    ) -> Draft | None:
        """Return the next draft, still with the old faults, or None if it is not permitted.

        A query that Neo4j refuses has no columns whose names must be kept.
        """
        query, revision = draft.query, offer.revision
        if is_refused:
            splices = arrange(query.text, revision.splices)
        else:
            splices = settle(query, [*revision.splices, *_aliases(query, revision.splices)])
        priced = self.rules.by_kind.get(offer.kind, USUAL.by_kind[offer.kind])
        cost = priced.price(
            is_wrong=offer.is_wrong, has_rows=self.has_rows, penalty=revision.penalty
        )
        span = origin_of(query, revision.span)
        step = Step(
            offer.kind, revision.description, span, cost, offer.is_wrong, revision.tie_break
        )
        if self.permit and not self.permit(step, list(from_origin(query, splices))):
            return None
        analysed = replace(draft.analysed, query=revise(query, splices))
        may_change_conditions = is_refused or isinstance(offer.proof, Lossless)
        if not (may_change_conditions or draft.analysed.scope.is_kept_by(analysed.scope)):
            return None
        change = Change(
            step,
            offer.confidence,
            offer.proof,
            was_refused=is_refused,
            unblocks=unblocks,
            replaced=() if is_refused else _replaced(draft.analysed, analysed),
            findings=(offer.finding._replace(span=span),) if offer.finding else (),
        )
        return replace(
            draft, analysed=analysed, changes=(*draft.changes, change), rank=draft.rank + offer.rank
        )


def _replaced(before: AnalysedQuery, after: AnalysedQuery) -> tuple[SchemaName, ...]:
    """Return the names that have given way to others."""
    old, new = before.schema_names, after.schema_names
    return tuple(old - new) if new - old else ()


def _aliases(query: Query, splices: Sequence[Splice]) -> Iterator[Splice]:
    """Keep the name of each column that is replaced as a whole."""
    replaced = {splice.span for splice in splices}
    for *_, last in query.branches:
        for item in last.items if isinstance(last, Projection) else ():
            if item.is_named_by_text and item.span in replaced:
                yield Splice(item.span.end, item.span.end, f" AS {quote_name(item.name)}")
