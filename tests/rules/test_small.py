"""Public bug reports rebuilt, and everyday slips. Each has a small graph of its own."""

import json
from itertools import groupby
from pathlib import Path

import pytest

from nearmatch_client.values import encode

FILES = [Path(__file__).parent / name for name in ("small.jsonl", "silent.jsonl")]
LINES = [line for path in FILES for line in path.read_text("utf-8").splitlines()]
BY_GRAPH = [[*cases] for _, cases in groupby(map(json.loads, LINES), lambda case: case["create"])]


@pytest.mark.parametrize("cases", BY_GRAPH, ids=lambda cases: cases[0]["kind"])
def test_the_fix_has_the_rows_that_were_meant(graph, broker, cases):
    graph.run(cases[0]["create"])
    for case in cases:
        params = case.get("params", {})
        if "params_from" in case:
            params = graph.driver.execute_query(case["params_from"]).records[0].data()
        options = {"profile": "default", "when": "if_wrong", "keep_params": False}
        stream = broker.ask(case["query"], encode(params), **options)
        [assessment] = stream.of("assessment")
        assert assessment["kind"] in ("mistake", "unsure"), case["kind"]
        assert assessment["fix"], case["kind"]
        guesses = (finding["fix"] for finding in assessment["findings"] if finding["fix"])
        fix = next(guesses, assessment["fix"])
        rows, meant = (graph.run(text, **params) for text in (fix["cypher"], case["intended"]))
        assert sorted(rows, key=repr) == sorted(meant, key=repr), case["kind"]
