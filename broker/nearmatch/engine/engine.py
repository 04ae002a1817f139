"""What all the operations of a process share, if they reach Neo4j by one identity."""

from collections.abc import AsyncIterator, Hashable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass, field

from cachetools import LRUCache, TTLCache

from nearmatch import __version__
from nearmatch.analysis.creations import Forecast
from nearmatch.analysis.lookups import Stored
from nearmatch.assessment.verdict import Verdict
from nearmatch.assessment.warnings import Notice
from nearmatch.config.settings import Settings
from nearmatch.engine.ontologies import Ontologies, load_ontology
from nearmatch.engine.summaries import Summaries
from nearmatch.graph.connections import Connections
from nearmatch.graph.database import Database, Driver, open_database
from nearmatch.graph.rows import Preview
from nearmatch.runtime.scheduler import Scheduler
from nearmatch.runtime.tasks import SingleFlight, task_group
from nearmatch.schema.ontology import Ontology
from nearmatch.schema.summary import SchemaName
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
    warnings: LRUCache[Hashable, list[Notice]] = field(default_factory=lambda: LRUCache(256))
    """The warnings about recent queries, by their text and the data version."""
    verdicts: LRUCache[Hashable, Verdict] = field(default_factory=lambda: LRUCache(256))
    """The verdicts on recent queries, by all that they depend on."""
    valid_shapes: TTLCache[str, bool] = field(default_factory=lambda: TTLCache(4096, ttl=60))
    """The shapes of the checked statements that Neo4j has planned."""
    forecast: Forecast = field(default_factory=Forecast)
    """The summary with what the statements that are being checked create."""
    facts: LRUCache[Hashable, Stored] = field(default_factory=lambda: LRUCache(128))
    """What rules have recently learnt of stored values, by the data version and the question."""
    history: LRUCache[tuple[str, frozenset[SchemaName]], bool] = field(
        default_factory=lambda: LRUCache(1024)
    )
    """Whether the database has ever had any of some names, by the data version and those."""
    previews: TTLCache[Hashable, Preview | None] = field(default_factory=lambda: TTLCache(8, ttl=5))
    """The first rows of the fixes that were just tried, by the data version and the question."""

    def key_for_events(self, kind: str, *question: object) -> str:
        """Return a Redis key that is the same only for brokers that would send the same events."""
        shaping = __version__, self.settings.count_cap, self.settings.pin, self.ontologies.digest
        return key_for(kind, self.database.identity, shaping, *question)

    def open_identity(self, settings: Settings) -> AbstractAsyncContextManager["Engine"]:
        """Open an engine for another identity. It shares nothing that it learns of the graph."""
        fixed = self.ontologies.fixed
        return _open(settings, self.store, self.scheduler, self.connections, fixed)


@asynccontextmanager
async def open_engine(
    settings: Settings, redis: str | None, driver: Driver | None = None
) -> AsyncIterator[Engine]:
    """Open an engine. Raise if Neo4j cannot be read, or is too old. Redis may be down."""
    scheduler, connections = Scheduler(settings.slots), Connections(settings.connections_per_worker)
    ontology = load_ontology(settings.ontology)
    async with (
        open_store(redis) as store,
        _open(settings, store, scheduler, connections, ontology, driver) as engine,
    ):
        await engine.database.verify()
        yield engine


@asynccontextmanager
async def _open(
    settings: Settings,
    store: Store,
    scheduler: Scheduler,
    connections: Connections,
    ontology: Ontology | None,
    driver: Driver | None = None,
) -> AsyncIterator[Engine]:
    async with open_database(settings, driver, connections) as database, task_group() as tasks:
        summaries = Summaries(database, store, settings, tasks)
        ontologies = Ontologies(ontology, database)
        yield Engine(settings, database, store, summaries, scheduler, connections, ontologies)
        tasks.cancel_scope.cancel()
