"""Hold the broker to Neo4j on a seeded sample of public queries.

    python -m tests.benchmarks.corpus [SIZE]

Cost 0 must equal Neo4j's own result, and every rewrite up to cost 1, under either profile and
whether or not the summary would prune it, must pass EXPLAIN. Queries for a graph that is not here
run on movies, where most of their names are mistakes to be mended.
"""

import sys
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from random import Random

import anyio
import neo4j

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.embedded.redis_server import private_redis
from nearmatch.graph.database import open_database
from nearmatch.graph.lookups import look_up
from nearmatch.graph.rows import Budget
from nearmatch.graph.summaries import build_summary
from nearmatch.graph.values import to_row
from nearmatch.loading.sources import file_source
from nearmatch.rules.costs import price
from nearmatch.runtime.errors import NearmatchError
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.search.edits import EditSearch
from tests.support.data import DATA, corpus
from tests.support.patterns import made
from tests.support.servers import install, loaded, running_broker, settings_for

GRAPHS = ("movies", "northwind", "pole")


def sample(size, seed=0):
    """The sampled queries by the graph that they run on."""
    chosen = Random(seed).sample(corpus(), size)
    return {
        g: [text for name, text in chosen if (name if name in GRAPHS else "movies") == g]
        for g in GRAPHS
    }


async def rewrites_of(database, summary, text, types):
    """Every rewrite up to cost 1. The paper's edits get only `types`: all are alike to them."""
    query, found = parse(text), set()
    for profile, known in (("default", summary), ("paper", replace(summary, types=types))):
        stored = {}
        search = EditSearch(
            AnalysedQuery(query, SchemaGraph(known), stored=stored), price(profile, {}), Decimal(1)
        )
        while query.has_answers:
            for lookup in {lookup for some in search.lookups() for lookup in some} - stored.keys():
                try:
                    stored[lookup] = await look_up(database, lookup, {}, Budget())
                except NearmatchError:
                    continue
            if not (tier := search.next_tier()):
                break
            printed = (print_rewrite(c.query, c.pattern) for c in made(tier[1]))
            found.update(rewrite.cypher for rewrite in printed if rewrite)
    return sorted(found)


def exact_rows(graph, text):
    """Neo4j's own rows, or None if it fails the query or takes long."""
    try:
        with graph.driver.session(default_access_mode="READ") as session:
            return [to_row(record) for record in session.run(neo4j.Query(text, timeout=10))]
    except (neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError):
        return None


async def check(graph, broker, texts, tally):
    """Return what went wrong."""
    problems = []
    async with open_database(settings_for(graph.endpoint)) as database:
        summary = await build_summary(database)
        for text in texts:
            expected, stream = exact_rows(graph, text), broker.ask(text, max_cost=0, timeout=20)
            if expected is None:
                tally["queries that Neo4j fails"] += 1
                continue
            tally["queries that Neo4j runs"] += 1
            if stream.last["type"] != "done" or (
                stream.rows() != expected and exact_rows(graph, text) == expected
            ):
                problems.append(f"cost 0 differs: {text!r}: {stream.last}")
            for cypher in await rewrites_of(database, summary, text, summary.types[:1]):
                tally["rewrites"] += 1
                try:
                    await database.check(cypher, {})
                except NearmatchError as error:
                    problems.append(f"{text!r} gave {cypher!r}: {error}")
    return problems


def main(size):
    tally, problems, programs = Counter(), [], install()
    for name, texts in sample(size).items():
        with (
            loaded(programs, file_source(DATA / "graphs" / name)) as graph,
            private_redis() as redis,
            running_broker(settings_for(graph.endpoint), redis) as broker,
        ):
            problems += anyio.run(check, graph, broker, texts, tally)
    print(*problems, f"{dict(tally)}, problems: {len(problems)}", sep="\n")
    return not problems


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 1000) else 1)
