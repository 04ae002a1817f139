"""How long one waits: for a first suggestion, and for a query that needs none."""

import time
from statistics import median, quantiles

import anyio

import nearmatch_client
from tests.benchmarks.speed.bench import table

REPEATS = 60


def plainly(graph, *texts):
    began = time.perf_counter()
    for text in texts:
        graph.run(text)
    return time.perf_counter() - began


async def first_alternative(broker, text):
    """The seconds until rows that cost more than 0, or until the end if none come."""
    began = time.perf_counter()
    async with broker.query(text) as answers:
        async for answer in answers:
            if answer.cost:
                break
        seconds = time.perf_counter() - began
        await answers.cancel()
        async for _ in answers.events():
            pass
    return seconds


def first_suggestions(bench, cases):
    """For each case, the seconds by the plain driver and by the broker, both from cold."""

    async def measure():
        pairs = []
        async with nearmatch_client.connect(bench.url) as broker:
            for case in cases:
                bench.chill()
                plain = plainly(bench.graph, case["query"], case["intended"])
                bench.chill()
                pairs.append((plain, await first_alternative(broker, case["query"])))
        return pairs

    return anyio.run(measure)


def overheads(bench, texts):
    """For each correct query, the median seconds by the plain driver and by the broker."""

    async def measure(broker, text):
        plain, brokered = [], []
        for _ in range(REPEATS):
            plain.append(plainly(bench.graph, text))
            began = time.perf_counter()
            async with broker.query(text, when="if_empty") as answers:
                assert {answer.cost async for answer in answers} == {0}
            brokered.append(time.perf_counter() - began)
        return median(plain), median(brokered)

    async def measure_all():
        async with nearmatch_client.connect(bench.url) as broker:
            return [await measure(broker, text) for text in texts]

    return anyio.run(measure_all)


def report_suggestions(by_graph):
    def row(name, pairs):
        ratios = [brokered / plain for plain, brokered in pairs]
        seconds = (f"{1000 * median(side):.0f}" for side in zip(*pairs, strict=True))
        worst = quantiles(ratios, n=20, method="inclusive")[-1]
        return name, len(pairs), *seconds, f"{median(ratios):.2f}", f"{worst:.1f}"

    everything = [pair for pairs in by_graph.values() for pair in pairs]
    header = "graph", "cases", "plain, ms", "broker, ms", "median ratio", "95th percentile"
    rows = [row(*item) for item in (*by_graph.items(), ("all", everything))]
    table("Time to the first alternative's rows", header, rows)


def report_overheads(by_graph):
    def row(name, pairs):
        more = [brokered - plain for plain, brokered in pairs]
        seconds = median(plain for plain, _ in pairs), median(more), max(more)
        return name, len(pairs), *(f"{1000 * figure:.1f}" for figure in seconds)

    header = "graph", "queries", "plain, ms", "median more, ms", "most more, ms"
    table("A correct query under if_empty", header, [row(*item) for item in by_graph.items()])
