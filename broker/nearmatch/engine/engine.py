"""What all the operations of a process share, if they reach Neo4j by one identity."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from cachetools import LRUCache

from nearmatch import __version__
from nearmatch.analysis.findings import Finding
from nearmatch.config.settings import Settings
from nearmatch.engine.ontologies import Ontologies
from nearmatch.engine.summaries import Summaries
from nearmatch.graph.connections import Connections
from nearmatch.graph.database import Database, Driver, open_database
from nearmatch.runtime.scheduler import Scheduler
from nearmatch.runtime.tasks import SingleFlight, task_group
from nearmatch.store.connection import Store, key_for, open_store


@dataclass(frozen=True)
class Engine:
    settings: Settings
    database: Database
    store: Store
    summaries: Summaries
    scheduler: Scheduler
    connections: Connections
    ontologies: Ontologies
    single_flight: SingleFlight = field(default_factory=SingleFlight)
    slips: LRUCache[tuple[str, str | None], list[Finding]] = field(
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
