"""The profiles `default` and `paper`: edit the query, and try the cheapest results first."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from nearmatch.analysis.lookups import Lookup, Stored
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pins import Pins
from nearmatch.cypher.printer import Rewrite, print_rewrite
from nearmatch.cypher.probe import print_probe, probe_of
from nearmatch.cypher.scopes import Carry
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.engine.execute.fix import fix_job
from nearmatch.engine.execute.probing import Prober
from nearmatch.engine.expecting import has_expected_row
from nearmatch.engine.output.results import Results
from nearmatch.engine.request import AdmittedRequest
from nearmatch.engine.snapshot import Snapshot, Statement
from nearmatch.engine.strategies.previews import find_expected_row, price_by_growth
from nearmatch.engine.strategy import Job, Policy, Shortcut, Strategy, Tier
from nearmatch.graph.rows import TimedOutError
from nearmatch.rules.breakdowns import breakdown_query
from nearmatch.rules.rule import Confidence
from nearmatch.rules.step import Step
from nearmatch.runtime.errors import CypherSyntaxError, QueryFailedError
from nearmatch.runtime.tasks import for_each, paced
from nearmatch.schema.pruning import Pruner
from nearmatch.search.edits import Candidate, EditSearch, Gap

MAX_CANDIDATES = 300_000
"""Each takes about a kilobyte until the operation ends."""
MAX_PARSED_BYTES = 512 * 2**20
"""What the rewrites that have to be parsed may take between them."""


class EditStrategy(Strategy):
    """Proposes edits by one summary, and prunes by it for as long as it is as new as the data."""

    def __init__(self, request: AdmittedRequest, results: Results) -> None:
        options, repairs = request.options, request.rules.repairs
        self.exact_query = request.query
        self.policy = Policy(
            when=options.when,
            order=options.order,
            can_rewrite=request.can_afford_an_edit,
            ranks_by_likelihood=(repairs or bool(request.expected)) and options.order == "likely",
            varies=repairs and options.order == "likely" and not request.expected,
            announces_duplicates=repairs,
            observes=repairs,
            # Planning a tier of revisions may warn, and only one task at a time may send.
            runs_ahead=not (repairs or request.expected or request.rules.of_text),
            awaits_proofs=not repairs,
        )
        self.is_cut_short = False
        self._request = request
        self._results = results
        self._pins = Pins()
        self._search: EditSearch | None = None
        self._stored: dict[Lookup, Stored] = {}
        self._looked_up: set[Lookup] = set()
        self._printed = {request.query.text}
        self._parsed_bytes = 0
        self._is_fix_placed = bool(request.expected)
        self._has_passed_over = False
        self._held: list[Tier | None] = []

    async def next_tier(self, graph: Snapshot) -> Tier | None:
        is_first = self._request.expected and not self._search
        if is_first and await has_expected_row(graph, Prober(graph), self._request.query):
            await self._results.warn("row_present", "The query has the expected row already.")
            return None
        if not self._held:
            tier = await self._search_on(graph)
            self._held = [tier] if self._is_fix_placed else self._with_fix(tier, graph)
        return self._held.pop(0)

    def _with_fix(self, tier: Tier | None, graph: Snapshot) -> list[Tier | None]:
        """Put the assessment's fix first in its tier, whether or not the search has found it."""
        fix = fix_job(graph, self._results, self._request.columns)
        if not fix or fix.cost > self._request.max_cost:
            self._is_fix_placed = True
            return [tier]
        jobs = tier.jobs if tier else ()
        own = next((job for job in jobs if job.rewrite.cypher == fix.rewrite.cypher), None)
        if tier and tier.cost < fix.cost and not own:
            return [tier]
        self._is_fix_placed, first = True, own or fix
        first.is_fix = True
        # The assessment has had Neo4j plan it as it is shown.
        first.shortcut = Shortcut(Statement(fix.rewrite.cypher), is_whole=True)
        self._printed.add(fix.rewrite.cypher)
        if tier is None or tier.cost > first.cost:
            return [Tier(first.cost, [first]), tier]
        if not (others := [job for job in jobs if job is not own]):
            return [replace(tier, jobs=[first])]
        return [Tier(tier.cost, [first], is_partial=True), replace(tier, jobs=others)]

    async def _search_on(self, graph: Snapshot) -> Tier | None:
        if self.is_cut_short:
            return None
        search = self._search = self._search or await self._start_search(graph)
        pruner, has_all_values = await graph.sound_pruner(), True
        while True:
            lookups = [lookup async for some in paced(search.lookups()) for lookup in some]
            has_all_values &= await self._look_up(lookups, graph)
            async for waiting in paced(search.schedule()):
                if waiting > MAX_CANDIDATES:
                    return self._give_up(search.next_cost)
            if (found := search.next_tier(pruner)) is None:
                # Only a tier can tell the client that the search was not complete.
                return None if has_all_values else Tier(self._request.max_cost)
            if tier := await self._make_tier(*found, pruner, graph):
                return tier

    def observe(self, matched: Sequence[Job]) -> None:
        assert self._search
        for job in matched:
            self._search.note_fix(job.steps)

    async def _start_search(self, graph: Snapshot) -> EditSearch:
        request, ontology = self._request, await graph.ontology()
        self._pins, analysed = self._pins_around_fix(), request.analysed(graph.schema, self._stored)
        return EditSearch(
            replace(analysed, ontology=ontology.local, expected=request.expected),
            request.rules,
            request.max_cost,
            has_rows=self._results.has_exact_match,
            pins=self._pins,
        )

    def _pins_around_fix(self) -> Pins:
        """A nearby query may begin with a fix that is no guess, whatever that has to mend."""
        fix = self._results.verdict and self._results.verdict.fix
        mends = fix.splices if fix and fix.confidence > Confidence.GUESS else []
        return replace(self._request.nearby_pins, exempt=frozenset(mends))

    async def _look_up(self, lookups: Sequence[Lookup], graph: Snapshot) -> bool:
        """Fetch the stored values that edits ask about. Return whether all came in time."""
        late: list[Lookup] = []

        async def look_up(lookup: Lookup) -> None:
            try:
                stored = self._stored[lookup] = await graph.look_up_with_nearest(lookup)
                if stored.lacks_nearest:
                    late.append(lookup)
            except TimedOutError:
                late.append(lookup)
            except (QueryFailedError, CypherSyntaxError):
                pass  # Cypher cannot compare such a value, so there is nothing near it.

        if new := [lookup for lookup in dict.fromkeys(lookups) if lookup not in self._looked_up]:
            self._looked_up.update(new)
            await for_each(new, look_up, workers=graph.slots)
        if late:
            message = "Looking up stored values was cut short, so some repairs may be missing."
            await self._results.cut_short("lookup_timeout", message)
        return not late

    async def _make_tier(
        self,
        cost: Decimal,
        found: Iterator[Candidate | Gap],
        pruner: Pruner | None,
        graph: Snapshot,
    ) -> Tier | None:
        """Turn the candidates that may match into jobs. Return None if there is no candidate."""
        made, has_any = dict[Job, Candidate](), False
        async for candidate in paced(found):
            has_any |= candidate is not Gap.NOTHING
            if isinstance(candidate, Candidate):
                graph.stats["candidates"] += 1
                is_too_many = graph.stats["candidates"] > MAX_CANDIDATES
                if is_too_many or self._parsed_bytes > MAX_PARSED_BYTES:
                    return self._give_up(cost)
                may_match = not pruner or pruner.may_match(candidate.query, candidate.pattern)
                if job := self._make_job(cost, candidate, graph) if may_match else None:
                    made[job] = candidate
                else:
                    graph.stats["pruned"] += 1
                if job or candidate.pattern is candidate.query.pattern:
                    self._parsed_bytes += _bytes_of(candidate.query)
        jobs = list(made)
        if self._request.expected:
            jobs = await self._with_expected_row(jobs, graph)
        elif self._results.has_exact_match and self._search:
            for job, dearer in (await price_by_growth(jobs, graph)).items():
                jobs.remove(job)
                self._printed.remove(job.rewrite.cypher)
                self._search.postpone(made[job], dearer)
        return Tier(cost, jobs) if has_any else None

    async def _with_expected_row(self, jobs: list[Job], graph: Snapshot) -> list[Job]:
        found = await find_expected_row(jobs, graph)
        if None in found.values() and not self._has_passed_over:
            self._has_passed_over = True
            message = "Some rewrites were too large or too slow to look for the expected row in."
            await self._results.cut_short("unanswered", message)
        return [job for job in jobs if found[job]]

    def _make_job(self, cost: Decimal, candidate: Candidate, graph: Snapshot) -> Job | None:
        """Return None if the candidate is a duplicate, or the pins or the focus rule it out."""
        request, query = self._request, candidate.query
        carry = Carry.ALL if request.rules.repairs else Carry.ENDS
        rewrite = print_rewrite(query, candidate.pattern, carry=carry)
        if not rewrite or rewrite.cypher in self._printed:
            return None
        if not (self._pins.allow(rewrite.splices) and _is_in_focus(request, candidate, rewrite)):
            return None
        self._printed.add(rewrite.cypher)
        parsed = query if query.text == rewrite.cypher else parse(rewrite.cypher, query.functions)
        form, columns = graph.form(parsed), (*request.columns, *rewrite.added)
        probe = (
            probe_of(parsed, form.result.span.start)
            if form
            else print_probe(query, candidate.pattern)
        )
        job = Job(cost, candidate.steps, rewrite, columns, probe, graph.budget(), form)
        is_exploring = request.rules.repairs and not request.expected
        match candidate.steps:
            case [Step("remove_conjunct" | "remove_property", span=span)] if is_exploring:
                analysed = request.analysed(graph.schema, self._stored)
                job.breakdown_query = breakdown_query(analysed, span, graph.count_cap)
        return job

    def _give_up(self, cost: Decimal) -> Tier:
        self.is_cut_short = True
        message = (
            f"The search stopped before cost {float(cost):g}, where there are more rewrites than "
            "it has room for. Lower max_cost or turn some edits off."
        )
        return Tier(cost, warning=("too_many_candidates", message))


def _bytes_of(query: Query) -> int:
    """Estimate what tracemalloc measures of a query, with the copies of its text in a job."""
    return 250 * len(query.tokens) + 5 * len(query.text) + 40 * len(query.origins or ())


def _is_in_focus(request: AdmittedRequest, candidate: Candidate, rewrite: Rewrite) -> bool:
    def is_touched(span: Span) -> bool:
        return any(map(span.overlaps, request.focus))

    if not request.focus or all(is_touched(step.span) for step in candidate.steps):
        return True
    # An edit that mends one mistake in several places has only the first of them for its span.
    [step, *others] = candidate.steps
    is_renaming = not others and step.kind.startswith("replace_")
    return is_renaming and any(is_touched(splice.span) for splice in rewrite.splices)
