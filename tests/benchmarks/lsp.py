"""`nearmatch lsp` with a saved summary: the time from a keystroke to its findings.

python -m tests.benchmarks.lsp

Each file has 2,000 lines of distinct public queries for POLE. Two statements are typed into its
middle, one character at a time: one that reads, and one that creates. The clock runs from before
the change is written to the server until that version's findings have been read.
"""

import json
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from tests.benchmarks.check import check
from tests.support.data import read_table, source_of
from tests.support.servers import NEARMATCH, install, loaded

LINES = 2000
PAUSES = (0.05, 0.1, 0.1, 0.15, 0.2, 0.5)
"""Seconds between a keystroke's findings and the next. In the longest, background work starts."""
TYPED = {
    "read": "MATCH (p:Persn)-[:KNOWS]->(f:Person) WHERE f.surname = 'Lee' RETURN p.nmae, count(f)",
    "create": "MATCH (p:Person {nhs_no: $no}) MERGE (p)-[:OWNS]->(d:Dog {name: $name}) RETURN d",
}
FORMS = {
    "a.cypher": ("", "{text};\n\n", ""),
    "a.md": ("", "Query {n}:\n\n```cypher\n{text}\n```\n\n", ""),
    "a.py": ("", 'def query_{n}(tx):\n    return tx.run("""\n{text}\n""")\n\n\n', ""),
    "a.ts": ("", "export function query{n}(tx: Tx) {{\n  return tx.run(`\n{text}\n`);\n}}\n\n", ""),
    "A.java": (
        "class A {\n",
        'Result query{n}(Tx tx) {{\n  return tx.run("""\n{text}\n""");\n}}\n',
        "}",
    ),
}
"""What begins each file, what holds a statement, and what ends the file."""


class Editor:
    def __init__(self, process, uri):
        self._process, self._uri, self._version = process, uri, 0

    def send(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self._process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._process.stdin.flush()

    def receive(self, is_awaited):
        while True:
            headers = list(iter(lambda: self._process.stdout.readline().strip(), b""))
            message = json.loads(self._process.stdout.read(int(headers[0].split()[1])))
            if is_awaited(message):
                return message

    def ask(self, method, params):
        self.send(method, params, id=1)
        return self.receive(lambda message: "id" in message)["result"]

    def show(self, text):
        """Open the file with a text, or change it to that. Return its findings."""
        self._version += 1
        file = {"uri": self._uri, "version": self._version}
        if self._version == 1:
            opened = {"textDocument": file | {"languageId": "", "text": text}}
            self.send("textDocument/didOpen", opened)
        else:
            change = {"textDocument": file, "contentChanges": [{"text": text}]}
            self.send("textDocument/didChange", change)
        message = self.receive(lambda each: each["params"].get("version") == self._version)
        return message["params"]["diagnostics"]

    def complete(self, before):
        lines = before.split("\n")
        position = {"line": len(lines) - 1, "character": len(lines[-1])}
        place = {"textDocument": {"uri": self._uri}, "position": position}
        return self.ask("textDocument/completion", place)


def timed(work, *arguments):
    began = time.perf_counter()
    return work(*arguments), 1000 * (time.perf_counter() - began)


def in_words(times):
    high = statistics.quantiles(times, n=20, method="inclusive")[-1]
    return f"median {statistics.median(times):.0f}, 95% {high:.0f}, most {max(times):.0f} ms"


def measure(editor, name, texts):
    head, form, tail = FORMS[name]
    parts = []
    while sum(part.count("\n") for part in parts) < LINES:
        parts.append(form.format(n=len(parts), text=texts[len(parts)]))
    parts.insert(len(parts) // 2, form.format(n="_new", text="\0"))
    before, after = f"{head}{''.join(parts)}{tail}".split("\0")
    usual, first = timed(editor.show, before + after)
    print(f"{name}: {len(parts) - 1} statements, {len(usual)} findings, at first in {first:.0f} ms")
    pauses, completions = random.Random(0), []
    for kind, typed in TYPED.items():
        times = []
        for end in range(1, len(typed) + 1):
            time.sleep(pauses.choice(PAUSES))
            found, taken = timed(editor.show, before + typed[:end] + after)
            times.append(taken)
            if typed[end - 1] in ":.":
                completions.append(timed(editor.complete, before + typed[:end]))
        assert len(found) == len(usual) + 2 * (kind == "read")
        print(f"  {len(times)} keystrokes of a {kind}: {in_words(times)}", flush=True)
    print(f"  completion: {in_words([taken for items, taken in completions if items])}")


def main():
    texts = list(dict.fromkeys(row["mr"] for row in read_table("zograscope-pole.csv")))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        with loaded(install(), source_of("pole")) as graph:
            check(graph, f"--save-summary={folder / 'graph.json'}")
        command = [*NEARMATCH, "lsp", f"--summary={folder / 'graph.json'}"]
        for name in FORMS:
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
                editor = Editor(server, (folder / name).as_uri())
                editor.ask("initialize", {"capabilities": {}, "rootUri": folder.as_uri()})
                editor.send("initialized", {})
                measure(editor, name, texts)


if __name__ == "__main__":
    main()
