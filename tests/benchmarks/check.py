"""`nearmatch check` on the public queries for POLE: its findings, its time, and a rename.

The rename is tried on a script and on a program in each language. Last, a schema is made larger.

python -m tests.benchmarks.check
"""

import json
import os
import random
import re
import shutil
import string
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import anyio

from nearmatch.lint import languages
from nearmatch.lint.saved_summary import SavedGraph
from nearmatch.schema.summary import Group, Summary, Triple
from tests.support.data import read_table, source_of
from tests.support.embedding import LANGUAGES, program
from tests.support.servers import NEARMATCH, install, loaded

TIMED = 1000
RENAMES = {
    "Officer": ("Officers", "MATCH (n:Officer) SET n:Officers REMOVE n:Officer"),
    "OCCURRED_AT": (
        "OCCURED_AT",
        "MATCH (a)-[r:OCCURRED_AT]->(b) CREATE (a)-[:OCCURED_AT]->(b) DELETE r",
    ),
    "surname": ("sur_name", "MATCH (n) SET n.sur_name = n.surname REMOVE n.surname"),
}
OLD_NAME = re.compile(rf"(?<=[:.])(?:{'|'.join(RENAMES)})\b")
NEW_NAME = re.compile(rf"(?<=[:.])(?:{'|'.join(new for new, _ in RENAMES.values())})\b")
ALIAS = re.compile(r""" AS (?:` \+ "`" \+ `[^`]*` \+ "`" \+ `|\\?`[^`]*`)""")
"""Matches what a fix adds so that a column keeps its name."""
PARSERS = {
    ".py": f"{sys.executable} -m py_compile",
    ".js": "node --check",
    ".java": "javac -proc:none -XDshould-stop.ifError=PARSE -XDshould-stop.ifNoError=PARSE",
    ".go": "gofmt -e",
}
SHAPES = [
    "MATCH (a:{})-[:{}]->(b:{}) RETURN a.name",
    "MATCH (a:{}x)-[:{}]->(b:{}) RETURN a.name",
    "MATCH (a:{})-[:{}X]->(b:{}) RETURN a.name",
    "MATCH (a:{})<-[:{}]-(b:{}) RETURN a.name",
    "MATCH (a:{})-[:{}]->(b) RETURN b.nmae",
    "MATCH (a:{})-->(b)-[*1..3]-(c) RETURN c.name",
    "MATCH (a:{}) MERGE (a)-[:NEW]->(b) SET a.seen = true",
    "MATCH (a:Zebra)-[:EATS]->(b:{}) RETURN a",
]


def check(graph, *arguments):
    """Return the findings, and the seconds that the whole command took."""
    command, began = [*NEARMATCH, "check", "--format=json", *arguments], time.perf_counter()
    ran = subprocess.run(command, env=os.environ | graph.environment, stdout=subprocess.PIPE)
    assert ran.returncode in (0, 1)
    return json.loads(ran.stdout or "[]"), time.perf_counter() - began


def script(path, texts):
    path.write_text("".join(f"{' '.join(text.splitlines())};\n" for text in texts), "utf-8")
    return path


def report_times(graph, path, texts):
    summary = path.with_suffix(".json")
    check(graph, f"--save-summary={summary}")
    live, saved = (check(graph, path, *flags)[1] for flags in ([], [f"--summary={summary}"]))
    graph.run("CALL db.clearQueryCaches()")
    began = time.perf_counter()
    for text in texts:
        graph.run(f"EXPLAIN {text}")
    plain = time.perf_counter() - began
    print(f"{len(texts)} statements: {live:.1f} s live, {saved:.1f} s with a saved summary")
    print(f"EXPLAIN of each with the plain driver: {plain:.1f} s", flush=True)


def findings_by_file(graph, paths):
    found = defaultdict(list)
    for each in check(graph, *paths)[0]:
        found[Path(each["path"])].append(each)
    return found


def uses(path):
    lines = enumerate(
        ALIAS.sub(lambda alias: " " * len(alias[0]), path.read_text("utf-8")).splitlines(), 1
    )
    return {(n, found.start() + 1) for n, line in lines for found in OLD_NAME.finditer(line)}


def parses(path):
    """Ask the language's own tools, where the machine has them, and otherwise its grammar."""
    command = PARSERS.get(path.suffix, "").split()
    if command and shutil.which(command[0]):
        ran = subprocess.run([*command, path], capture_output=True, cwd=path.parent)
        return ran.returncode == 0
    language = languages.BY_SUFFIX.get(path.suffix)
    return not (language and language.parse(path.read_text("utf-8")).has_error)


def report_rename(graph, script_path, texts):
    paths = [script_path, *(script_path.with_name(f"Queries{each}") for each in LANGUAGES)]
    for path in paths[1:]:
        path.write_text(program(path.suffix, texts), "utf-8")
    before, own = {path: path.read_text("utf-8") for path in paths}, {p: uses(p) for p in paths}
    unchanged = findings_by_file(graph, paths)
    for _, statement in RENAMES.values():
        graph.run(statement)
    renamed = findings_by_file(graph, paths)
    # The database knows that it once had these names, and so only guesses. A summary does not.
    check(graph, f"--save-summary={(summary := script_path.with_suffix('.json'))}")
    check(graph, *paths, f"--summary={summary}", "--fix", "--likely")
    print("file | findings before | uses | found | mended | lines with another change | parses")
    for path in paths:
        found = own[path] & {(each["line"], each["column"]) for each in renamed[path]}
        old, new = (
            NEW_NAME.sub("@", OLD_NAME.sub("@", ALIAS.sub("", text))).splitlines()
            for text in (before[path], path.read_text("utf-8"))
        )
        others = [line for line, meant in zip(new, old, strict=True) if line != meant]
        counts = len(unchanged[path]), len(own[path]), len(found), len(own[path]) - len(uses(path))
        print(path.name, *counts, len(others), parses(path), sep=" | ", flush=True)
        print(*(f"    {line}\n" for line in others[:3]), sep="", end="")


def made_up_schema(size):
    """Return a summary with so many labels and as many types, and statements with all mistakes."""
    chance, words = (
        random.Random(1),
        ["account", "order", "item", "user", "group", "event", "place", "task"],
    )

    def name():
        return [*chance.sample(words, 2), "".join(chance.choices(string.ascii_lowercase, k=5))]

    labels = ["".join(map(str.title, name())) for _ in range(size)]
    types = ["_".join(name()).upper() for _ in range(size)]
    hops = [(chance.choice(labels), each, chance.choice(labels)) for each in types * 2]
    nodes = {frozenset([each]): Group(9, frozenset(["name", name()[2]])) for each in labels}
    links = {Triple(frozenset([a]), t, frozenset([b])): Group(9, frozenset()) for a, t, b in hops}
    texts = [shape.format(*hop) for shape, hop in zip(SHAPES * 10, hops, strict=False)]
    return Summary(tuple(types), nodes, links, "saved"), texts


async def seconds_to_check(size):
    summary, texts = made_up_schema(size)
    graph, began = SavedGraph(summary), time.process_time()
    for text in texts:
        await graph.check(text, creates=[])
    return time.process_time() - began


def report_schemas():
    small, large = (min(anyio.run(seconds_to_check, n) for _ in range(3)) for n in (200, 2000))
    print(f"200 labels and types: {small:.2f} s. 2,000: {large:.2f} s, {large / small:.1f} times")


def main():
    texts = list(dict.fromkeys(row["mr"] for row in read_table("zograscope-pole.csv")))
    with tempfile.TemporaryDirectory() as folder, loaded(install(), source_of("pole")) as graph:
        some = script(Path(folder, "some.cypher"), texts[:TIMED])
        report_times(graph, some, texts[:TIMED])
        findings, _ = check(graph, script(Path(folder, "all.cypher"), texts))
        print(f"{len({each['line'] for each in findings})} of {len(texts)} queries have findings")
        for message, count in Counter(each["message"] for each in findings).most_common():
            print(f"{count:5}  {message}", flush=True)
        report_rename(graph, some, texts[:TIMED])
    report_schemas()


if __name__ == "__main__":
    main()
