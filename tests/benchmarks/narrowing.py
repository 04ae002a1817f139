"""Narrow a query by script, so that it keeps some of its rows. It uses none of our parser."""

import json
import re
from typing import NamedTuple

from neo4j.exceptions import Neo4jError

from nearmatch.graph.values import to_row

MAX_ROWS = 100
"""As many as a rewrite sends by default."""
_NODE = re.compile(r"\((\w+):(\w+)\)")
_UNDIRECTED = re.compile(r"(?<!<)(-\[[^\]*]*\]-)(?!>)")
_UNSUITED = re.compile(r"(?i)\b(count|sum|avg|min|max|collect)\s*\(|\b(union|call|optional|skip)\b")
_LAST_LIMIT = re.compile(r"(?is)\s+LIMIT\s+\d+\s*;?\s*$|\s*;\s*$")


class Narrowed(NamedTuple):
    whole: str
    """The query that has all the rows."""
    before: str
    planted: str
    after: str

    @property
    def text(self):
        return self.before + self.planted + self.after


class Subject(NamedTuple):
    """A query in two halves, with a node that is in scope between them."""

    matches: str
    result: str
    variable: str

    @property
    def text(self):
        return f"{self.matches} {self.result}"

    def with_condition(self, condition):
        last = re.split(r"(?i)\bMATCH\b|(?<!STARTS )(?<!ENDS )\bWITH\b", self.matches)[-1]
        has_where = re.search(r"(?i)\bWHERE\b", re.sub(r"\([^()]*\)|\{[^{}]*\}", "", last))
        word = "WITH * WHERE" if re.search(r"(?i)\bOR\b", last) else "AND" if has_where else "WHERE"
        return Narrowed(self.text, f"{self.matches} {word} ", condition, f" {self.result}")


def rows_of(graph, text):
    """Return the distinct rows by their JSON, or None if the query fails, is slow or has many."""
    try:
        rows = graph.try_run(text, 3)
    except Neo4jError:
        return None
    found = {json.dumps(row, sort_keys=True): row for row in map(to_row, rows or ())}
    return found if len(found) <= MAX_ROWS else None


def subject_of(random, text):
    """A query's last LIMIT is left off, since it would decide which rows there are."""
    text = " ".join(_LAST_LIMIT.sub("", text).split())
    halves = re.fullmatch(r"(?is)(MATCH.*) (RETURN\b.*)", text)
    names = re.findall(r"\((\w+):\w+", text)
    if not (halves and names) or _UNSUITED.search(text) or re.search(r"(?i)\bLIMIT\b|//", text):
        return None
    return Subject(*halves.groups(), random.choice(names))


def _some_property(random, graph, subject, kinds):
    rows = graph.run(f"{subject.matches} RETURN DISTINCT properties({subject.variable}) LIMIT 50")
    pairs = [pair for [each] in rows for pair in sorted(each.items()) if type(pair[1]) in kinds]
    key, value = random.choice([(k, v) for k, v in pairs if k.isidentifier() and len(str(v)) < 40])
    return key, json.dumps(value)


def _some_hop(random, graph, subject):
    name = subject.variable
    hops = graph.run(
        f"{subject.matches} WITH DISTINCT {name} LIMIT 50 MATCH ({name})-[r]-(far) "
        f"RETURN DISTINCT type(r) AS type, startNode(r) = {name} AS out, labels(far)[0] AS label "
        "ORDER BY type, out, label"
    )
    kind, is_outgoing, label = random.choice(hops)
    return (f"-[:{kind}]->" if is_outgoing else f"<-[:{kind}]-"), label


def equality(random, graph, subject):
    key, value = _some_property(random, graph, subject, (str, int, bool))
    return subject.with_condition(f"{subject.variable}.{key} = {value}")


def inequality(random, graph, subject):
    key, value = _some_property(random, graph, subject, (str, int, bool))
    return subject.with_condition(f"{subject.variable}.{key} <> {value}")


def bound(random, graph, subject):
    key, value = _some_property(random, graph, subject, (int, float))
    return subject.with_condition(f"{subject.variable}.{key} {random.choice('<>')} {value}")


def map_entry(random, graph, subject):
    key, value = _some_property(random, graph, subject, (str, int, bool))
    end = next(n for n in _NODE.finditer(subject.text) if n[1] == subject.variable).end() - 1
    text = subject.text
    return Narrowed(text, f"{text[:end]} {{", f"{key}: {value}", f"}}{text[end:]}")


def arrow(random, graph, subject):
    text, found = subject.text, random.choice(list(_UNDIRECTED.finditer(subject.text)))
    planted = random.choice([f"<{found[0]}", f"{found[0]}>"])
    return Narrowed(text, text[: found.start()], planted, text[found.end() :])


def extra_hop(random, graph, subject):
    link, label = _some_hop(random, graph, subject)
    before = f"{subject.matches} MATCH ({subject.variable})"
    return Narrowed(subject.text, before, link, f"(:{label}) {subject.result}")


def required_hop(random, graph, subject):
    link, label = _some_hop(random, graph, subject)
    result = re.sub(r"(?i)^RETURN( DISTINCT)? ", r"\g<0>far, ", subject.result)
    start, after = f"MATCH ({subject.variable})", f"(far:{label}) {result}"
    whole = f"{subject.matches} OPTIONAL {start}{link}{after}"
    return Narrowed(whole, f"{subject.matches} {start}", link, after)


def absence(random, graph, subject):
    link, _ = _some_hop(random, graph, subject)
    return subject.with_condition(f"NOT ({subject.variable}){link}()")


def limit(random, graph, subject):
    if not re.search(r"(?i)\bORDER BY\b", subject.result):
        raise IndexError
    return Narrowed(subject.text, f"{subject.text} ", f"LIMIT {random.randint(1, 5)}", "")


WAYS = (equality, inequality, bound, map_entry, arrow, extra_hop, required_hop)
WAYS_FOR_EXPECT = (absence, limit)
"""A search undoes these only for an expected row."""


def narrow(random, graph, subject, way):
    """Return the narrowed query with the rows that it has lost, or None if the way does not fit."""
    try:
        narrowed = way(random, graph, subject)
    except (IndexError, StopIteration, Neo4jError):
        return None
    whole, kept = rows_of(graph, narrowed.whole), rows_of(graph, narrowed.text)
    if not (whole and kept and kept.keys() < whole.keys()):
        return None
    return narrowed, {key: row for key, row in whole.items() if key not in kept}
