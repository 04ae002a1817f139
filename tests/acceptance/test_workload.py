"""The whole workload runs through the websocket, on the real graphs."""

from functools import partial

import pytest

from nearmatch.loading.sources import file_source
from tests.support.data import DATA, needs_data, read_table
from tests.support.servers import loaded, running_broker, settings_for


@needs_data
@pytest.mark.timeout(900)
@pytest.mark.parametrize(("name", "size"), [("pole", 61_521), ("panama", 838_141)])
def test_workload(programs, redis_url, name, size):
    queries = [row["query"] for row in read_table("workload.tsv", "\t") if row["graph"] == name]
    assert queries
    with (
        loaded(programs, file_source(DATA / "graphs" / name)) as graph,
        running_broker(settings_for(graph.endpoint), redis_url) as broker,
    ):
        assert graph.run("MATCH (n) RETURN count(n)") == [[size]]
        ask = partial(broker.ask, max_rewrites=3, rows_per_rewrite=20)
        repaired, unrepaired = 0, []
        for text in queries:
            stream = ask(text, rewrite_timeout=1)
            assert stream.last["reason"] in ("exhausted", "limit"), text
            assert "rewrite_failed" not in stream.warnings, text
            [[exact]] = graph.run(text.partition("RETURN")[0] + "RETURN count(*)")
            assert len(stream.rows(0)) == exact, text
            if stream.rows(1):
                repaired += 1
            else:
                unrepaired.append(text)
        # On a busy machine, a second may be too short for a rewrite that has rows.
        while unrepaired and repaired <= len(queries) / 2:
            if ask(unrepaired.pop(), rewrite_timeout=10).rows(1):
                repaired += 1
        assert repaired > len(queries) / 2
