"""`nearmatch check` on the public queries for POLE: its findings, its time, and a rename.

python -m tests.benchmarks.check
"""

import json
import os
import re
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from tests.support.data import read_table, source_of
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


def report_rename(graph, path):
    def uses(name):
        lines = enumerate(path.read_text("utf-8").splitlines(), 1)
        pattern = re.compile(rf"(?<=[:.]){name}\b(?!`)")
        return {(n, found.start() + 1) for n, line in lines for found in pattern.finditer(line)}

    for _, statement in RENAMES.values():
        graph.run(statement)
    before, meant = {name: uses(name) for name in RENAMES}, path.read_text("utf-8")
    found = {(each["line"], each["column"]) for each in check(graph, path)[0]}
    # The database knows that it once had these names, and so only guesses. A summary does not.
    check(graph, f"--save-summary={(summary := path.with_suffix('.json'))}")
    check(graph, path, f"--summary={summary}", "--fix", "--likely")
    for name, places in before.items():
        mended = len(places) - len(uses(name))
        print(f"{name}: {len(places)} uses, {len(places & found)} found, {mended} mended")
    for name, (new, _) in RENAMES.items():
        meant = re.sub(rf"(?<=[:.]){name}\b", new, meant)
    mended_text = re.sub(r" AS `[^`]*`", "", path.read_text("utf-8"))  # Columns keep their names.
    pairs = zip(mended_text.splitlines(), meant.splitlines(), strict=True)
    others = [own for own, right in pairs if own != right]
    print(f"{len(others)} statements differ from a plain rename", *others[:5], sep="\n")


def main():
    texts = list(dict.fromkeys(row["mr"] for row in read_table("zograscope-pole.csv")))
    with tempfile.TemporaryDirectory() as folder, loaded(install(), source_of("pole")) as graph:
        some = script(Path(folder, "some.cypher"), texts[:TIMED])
        report_times(graph, some, texts[:TIMED])
        findings, _ = check(graph, script(Path(folder, "all.cypher"), texts))
        print(f"{len({each['line'] for each in findings})} of {len(texts)} queries have findings")
        for message, count in Counter(each["message"] for each in findings).most_common():
            print(f"{count:5}  {message}", flush=True)
        report_rename(graph, some)


if __name__ == "__main__":
    main()
