"""Answer the questions that edits have about stored values."""

from collections.abc import Sequence

from nearmatch.analysis.lookups import Lookup, Stored
from nearmatch.analysis.vocabulary import recall
from nearmatch.engine.work import Work
from nearmatch.graph.lookups import look_up
from nearmatch.graph.rows import TimedOutError
from nearmatch.runtime.errors import QueryFailedError
from nearmatch.runtime.tasks import for_each
from nearmatch.schema.summary import Summary


class ValueLookups:
    def __init__(self, work: Work, summary: Summary) -> None:
        self._work = work
        self._summary = summary
        self._asked: set[Lookup] = set()
        self.stored: dict[Lookup, Stored] = {}

    async def answer(self, lookups: Sequence[Lookup], version: str) -> bool:
        """Return whether none was cut short."""
        work, engine = self._work, self._work.engine
        late: list[Lookup] = []

        async def answer(lookup: Lookup) -> None:
            if self._summary.version == version and (known := recall(self._summary, lookup)):
                self.stored[lookup] = known
                return
            try:
                self.stored[lookup] = await engine.single_flight.share(
                    (version, lookup, repr(work.wire_params)),
                    lambda: look_up(engine.database, lookup, work.params, work.budget()),
                )
            except TimedOutError:
                late.append(lookup)
            except QueryFailedError:
                pass  # Cypher cannot compare such a value, so there is nothing near it.

        if new := [lookup for lookup in dict.fromkeys(lookups) if lookup not in self._asked]:
            self._asked.update(new)
            await for_each(new, answer, workers=engine.settings.slots)
        if late:
            work.complete, work.disturbed = False, True
            message = "Looking up stored values was cut short, so some repairs may be missing."
            await work.outlet.warn("lookup_timeout", message)
        return not late
