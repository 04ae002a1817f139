"""The case before the judge, the candidates for its fix, and the step from one to the next."""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.assessment.facts import Refusal
from nearmatch.cypher.origins import from_origin, origin_of
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import revise, settle
from nearmatch.cypher.splices import Splice, arrange
from nearmatch.cypher.syntax import Projection, Query
from nearmatch.cypher.tokens import Span
from nearmatch.rules.costs import Rules, price
from nearmatch.rules.proofs import Lossless
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Rule
from nearmatch.rules.step import Step
from nearmatch.schema.summary import SchemaName

MARGIN = Decimal("0.2")
"""How much dearer every other way of mending a query must be, for one to stand clear."""
USUAL = price("default", {})
"""Ways are ranked by the usual costs, whatever those of the request are."""

Permit = Callable[[Step, Sequence[Splice]], bool]
"""Tells whether a step may be taken, given all the changes to the query as written."""


@dataclass(frozen=True)
class Case:
    """A query to be judged, with what is known of it and what its fix may do."""

    analysed: AnalysedQuery
    has_rows: bool = False
    error: Diagnostic | None = None
    """Why it was refused, or has failed as it ran."""
    refusal: Refusal | None = None
    rules: Rules = USUAL
    focus: Sequence[Span] = ()
    """If there are any, every step of a fix must touch one of these."""
    may_be_fixed: bool = True
    is_whole: bool = True
    """False if its writes have been taken out, or it has holes."""
    permit: Permit | None = None
    """Narrows a search to some steps."""


@dataclass(frozen=True)
class Unmended:
    diagnostic: Diagnostic
    identity: Hashable
    filters: bool
    """False for a key that is only shown or sorted by."""
    is_asked_for: bool
    """Whether the rows depend on it, rather than on an optional or negated part."""


@dataclass(frozen=True)
class Taken:
    """A change that a candidate has taken, with all that bears on how far it can be trusted."""

    change: Change
    step: Step
    was_refused: bool
    """Whether the text before it was refused."""
    unblocks: bool
    """Whether the query cannot match without it."""
    replaced: tuple[SchemaName, ...]
    """The labels, types and keys that it takes out."""
    diagnostics: tuple[Diagnostic, ...]
    has_rival: bool = False
    """Whether a way of mending the query that is about as good does without it."""


@dataclass(frozen=True)
class Candidate:
    """A query with some of its mistakes dealt with. Its spans are in the query as written."""

    analysed: AnalysedQuery
    mismatches: Sequence[Mismatch] = ()
    taken: tuple[Taken, ...] = ()
    rank: Decimal = Decimal(0)
    """The usual cost of its steps, with a charge for each mismatch that stays."""
    unmended: tuple[Unmended, ...] = ()

    @property
    def query(self) -> Query:
        return self.analysed.query

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(each.step for each in self.taken)

    @property
    def mended(self) -> list[Diagnostic]:
        return [diagnostic for each in self.taken for diagnostic in each.diagnostics]

    @property
    def is_speculative(self) -> bool:
        """Whether a rule has only guessed at a change that the query can run without."""
        guesses = (each for each in self.taken if each.change.confidence is Confidence.GUESS)
        return not all(each.was_refused for each in guesses)

    def rivalled(self, undisputed: Collection[Step] = ()) -> "Candidate":
        """Note that each of its steps has a rival, but for those that are `undisputed`."""
        taken = (t if t.step in undisputed else replace(t, has_rival=True) for t in self.taken)
        return replace(self, taken=tuple(taken))

    def with_fact(self, sentence: str) -> "Candidate":
        """Add to what is said of its last step."""
        *earlier, last = self.taken
        said = (replace(each, message=f"{each.message} {sentence}") for each in last.diagnostics)
        return replace(self, taken=(*earlier, replace(last, diagnostics=tuple(said))))

    def take(
        self,
        case: Case,
        rule: Rule,
        change: Change,
        diagnostic: Diagnostic | None,
        *,
        unblocks: bool = True,
        is_refused: bool = False,
        is_wrong: bool = True,
    ) -> "Candidate | None":
        """Return the next candidate, still with the old mismatches. None if it is not permitted.

        `is_wrong` is whether the search for nearby queries too adds no surcharge at that spot.
        """
        query = self.query
        if is_refused:  # Then it has no columns whose names must be kept.
            splices = arrange(query.text, change.splices)
        else:
            splices = settle(query, [*change.splices, *_aliases(query, change.splices)])
        priced = case.rules.by_name.get(rule.name, USUAL.by_name[rule.name])
        keeps = rule.keeps_at(self.analysed, change.span) if case.has_rows else None
        cost = priced.price(is_wrong=is_wrong, keeps=keeps, penalty=change.penalty)
        span = origin_of(query, change.span)
        step = Step(rule.name, change.description, span, cost, is_wrong, change.tie_break)
        if case.permit and not case.permit(step, list(from_origin(query, splices))):
            return None
        before, after = self.analysed, replace(self.analysed, query=revise(query, splices))
        may_change_conditions = (
            is_refused or change.only_narrows or isinstance(change.proof, Lossless)
        )
        if not (may_change_conditions or before.scope.is_kept_by(after.scope)):
            return None
        replaced = () if is_refused else _replaced(before, after)
        diagnostics: tuple[Diagnostic, ...] = ()
        if diagnostic:
            message = f"{diagnostic.message} {change.fact}".strip()
            diagnostics = (replace(diagnostic, span=span, message=message, change=None),)
        taken = (*self.taken, Taken(change, step, is_refused, unblocks, replaced, diagnostics))
        rank = self.rank + rank_of(rule, change.penalty)
        return replace(self, analysed=after, taken=taken, rank=rank)


def rank_of(rule: Rule, penalty: int) -> Decimal:
    return USUAL.by_name[rule.name].price(is_wrong=True, penalty=penalty)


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
