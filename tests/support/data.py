"""Public graphs and queries, which are kept beside the checkout and may be absent."""

import csv
import json
import re
from pathlib import Path

import pytest

from nearmatch.loading.sources import file_source

DATA = Path(__file__).resolve().parents[2].parent / "shared" / "data"

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are absent")


def source_of(graph):
    folder = DATA / "graphs" / graph
    return file_source(next(folder.glob("*.dump"), folder))


def read_table(name, delimiter=","):
    with (DATA / "queries" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def read_lines(name):
    return [json.loads(line) for line in (DATA / "queries" / name).read_text("utf-8").splitlines()]


def read_mistakes(name):
    lines = (DATA / "mistakes" / name).read_text("utf-8").splitlines()
    return [json.loads(line) | {"place": f"{name}:{n}"} for n, line in enumerate(lines, 1)]


def tck_queries():
    """Each query of the TCK's scenarios, with every row of an outline's examples filled in."""
    for feature in sorted((DATA / "queries" / "tck").rglob("*.feature")):
        for scenario in re.split(r"^\s*Scenario", feature.read_text("utf-8"), flags=re.MULTILINE)[
            1:
        ]:
            table = re.findall(
                r"^\s*\|(.*)\|\s*$", scenario.partition("Examples:")[2], re.MULTILINE
            )
            names, *rows = [
                [c.strip().replace("\\|", "|") for c in re.split(r"(?<!\\)\|", line)]
                for line in table
            ] or [[], []]
            for text in re.findall(
                r'When executing (?:control )?query:\s*"""(.*?)"""', scenario, re.DOTALL
            ):
                for row in rows:
                    filled = text
                    for name, value in zip(names, row, strict=False):
                        filled = filled.replace(f"<{name}>", value)
                    yield filled


def tck_setups():
    """The statements that make the scenarios' graphs."""
    for feature in sorted((DATA / "queries" / "tck").rglob("*.feature")):
        yield from re.findall(r'(?s)having executed:\s*"""(.*?)"""', feature.read_text("utf-8"))


def corpus():
    """Every public query, with the name of the graph that it was written for."""
    queries = [("pole", row["mr"]) for row in read_table("zograscope-pole.csv")]
    queries += [("paradise", line["cypher"]) for line in read_lines("guides-paradise.jsonl")]
    queries += [("tck", text) for text in tck_queries()]
    valid = (row for row in read_table("text2cypher.csv") if row["syntax_error"] == "False")
    return queries + [(row["database"], row["cypher"]) for row in valid]
