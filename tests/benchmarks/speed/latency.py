"""How long one waits: for the first rows of a fix, and for a query that needs none."""

import time
from contextlib import suppress
from statistics import median, quantiles

import anyio
import neo4j

import nearmatch_client
from tests.benchmarks.speed.bench import table

REPEATS = 60


def plainly(graph, *texts):
    began = time.perf_counter()
    for text in texts:
        with suppress(neo4j.exceptions.ClientError):  # A broken query may be refused, or fail.
            graph.run(text)
    return time.perf_counter() - began


async def first_alternative(broker, text, when):
    """The seconds until rows that cost more than 0, or until the end if none come."""
    began, seconds = time.perf_counter(), None
    with suppress(nearmatch_client.QueryError):
        async with broker.query(text, when=when) as answers:
            async for answer in answers:
                if answer.cost:
                    break
            seconds = time.perf_counter() - began
            await answers.cancel()
            async for _ in answers.events():
                pass
    return seconds or time.perf_counter() - began


def first_suggestions(bench, cases, when):
    """For each case, the seconds by the plain driver and by the broker, both from cold."""

    async def measure():
        pairs = []
        async with nearmatch_client.connect(bench.url) as broker:
            for case in cases:
                bench.chill()
                plain = plainly(bench.graph, case["query"], case["intended"])
                bench.chill()
                pairs.append((plain, await first_alternative(broker, case["query"], when)))
        return pairs

    return anyio.run(measure)


async def arrivals(broker, text):
    """The seconds until the last exact row of a correct query, and until its assessment."""
    began, seconds = time.perf_counter(), {}
    async with broker.query(text, when="if_sure") as answers:
        async for event in answers.events():
            if event.type != "rows" or not event.cost:
                seconds[event.type] = time.perf_counter() - began
    return seconds["rows"], seconds["assessment"]


def overheads(bench, texts):
    """For each correct query, the median seconds by the plain driver, and the broker's two."""

    async def measure(broker, text):
        runs = [(plainly(bench.graph, text), *await arrivals(broker, text)) for _ in range(REPEATS)]
        return [median(side) for side in zip(*runs, strict=True)]

    async def measure_all():
        async with nearmatch_client.connect(bench.url) as broker:
            return [await measure(broker, text) for text in texts]

    return anyio.run(measure_all)


def report_suggestions(title, by_set):
    def row(name, pairs):
        ratios = [brokered / plain for plain, brokered in pairs]
        seconds = (f"{1000 * median(side):.0f}" for side in zip(*pairs, strict=True))
        worst = quantiles(ratios, n=20, method="inclusive")[-1]
        return name, len(pairs), *seconds, f"{median(ratios):.2f}", f"{worst:.1f}"

    everything = [pair for pairs in by_set.values() for pair in pairs]
    header = "queries", "cases", "plain, ms", "broker, ms", "median ratio", "95th percentile"
    table(title, header, [row(*item) for item in (*by_set.items(), ("all", everything))])


def report_overheads(by_graph):
    def row(name, runs):
        to_rows = [rows - plain for plain, rows, _ in runs]
        to_assessment = [assessed - plain for plain, _, assessed in runs]
        seconds = median(run[0] for run in runs), median(to_rows), max(to_rows)
        return name, len(runs), *(f"{1000 * s:.1f}" for s in (*seconds, median(to_assessment)))

    header = "graph", "queries", "plain, ms", "more to the last row", "at most", "to the assessment"
    table("A correct query under if_sure", header, [row(*item) for item in by_graph.items()])
