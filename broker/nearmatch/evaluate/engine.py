"""What all the operations of a process share, if they reach Neo4j by one identity."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from cachetools import LRUCache

from nearmatch import __version__
from nearmatch.evaluate.ontologies import Ontologies
from nearmatch.evaluate.scheduler import Scheduler
from nearmatch.evaluate.summaries import Summaries
from nearmatch.fit.slips import Slip
from nearmatch.graph.connections import Connections
from nearmatch.graph.database import Database, Driver, open_database
from nearmatch.settings import Settings
from nearmatch.store.connection import Store, key_for, open_store
from nearmatch.tasks import Flights, task_group


@dataclass(frozen=True)
class Engine:
    settings: Settings
    database: Database
    store: Store
    summaries: Summaries
    scheduler: Scheduler
    connections: Connections
    ontologies: Ontologies
    flights: Flights = field(default_factory=Flights)
    slips: LRUCache[tuple[str, str | None], list[Slip]] = field(
        default_factory=lambda: LRUCache(256)
    )
    """By a query's text and the data version."""

    def key_for_events(self, kind: str, *question: object) -> str:
        """Brokers share events only if all that shapes them, beyond the question, is the same."""
        shaping = __version__, self.settings.count_cap, self.settings.pin, self.ontologies.digest
        return key_for(kind, self.database.identity, shaping, *question)


@asynccontextmanager
async def open_engine(
    settings: Settings, redis: str | None, driver: Driver | None = None
) -> AsyncIterator[Engine]:
    """Raise if Neo4j cannot be read, or is too old. The Redis at `redis` may be down."""
    scheduler, connections = Scheduler(settings.slots), Connections(settings.connections_per_worker)
    async with (
        open_store(redis) as store,
        open_identity(settings, store, scheduler, connections, driver) as engine,
    ):
        await engine.database.verify()
        yield engine


@asynccontextmanager
async def open_identity(
    settings: Settings,
    store: Store,
    scheduler: Scheduler,
    connections: Connections,
    driver: Driver | None = None,
) -> AsyncIterator[Engine]:
    """An engine that shares nothing with others of what it learns of the graph."""
    async with open_database(settings, driver, connections) as database, task_group() as tasks:
        summaries = Summaries(database, store, settings, tasks)
        ontologies = Ontologies(settings.ontology, database)
        yield Engine(settings, database, store, summaries, scheduler, connections, ontologies)
        tasks.cancel_scope.cancel()
