"""Deleting data makes no right query wrong: it gets no sure fix, and its table stays its own."""

import json
from collections import Counter
from random import Random

import pytest

from nearmatch.cypher.bindings import Bindings
from nearmatch.cypher.mentions import find_keys, find_names
from nearmatch.cypher.parser import parse
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.syntax import Match
from nearmatch.graph.values import to_row
from tests.support.data import corpus, needs_data, source_of
from tests.support.servers import loaded, running_broker, settings_for

# Each name and value has neighbours that a repair could take it for.
LABELS = ["Ticket", "Tickets", "ticket", "Resolved", "Unresolved", "Open_Case", "OpenCase"]
TYPES = ["CALLED", "CALLER", "called", "HIRED", "FIRED", "OWES_TO", "OwesTo"]
VALUES = {
    "code": ["ab", "AB", "a-b", "ab%", "a.*", "1"],
    "Code": ["ab", "Ab", "A-"],
    "minPrice": [1, 2, 10],
    "maxPrice": [1, 10],
    "min_price": ["1", "10", "9"],
}
SHAPES = [
    "MATCH (a:{A}) RETURN a.{k}",
    "MATCH (a:{A} {{{k}: {v}}}) RETURN count(a)",
    "MATCH (a:{A})-[r:{T}]->(b:{B}) RETURN a.{k}, labels(b)",
    "MATCH (a:{A} {{{k}: {v}}})-[r:{T}]->(b) RETURN count(*)",
    "MATCH (b:{B})<-[r:{T}]-(a) WHERE a.{k} IN [{v}] RETURN a.{k}",
    "MATCH (a:{A}) OPTIONAL MATCH (a)-[r:{T}]->(b:{B}) RETURN a.{k}, count(b)",
    "MATCH (b) WHERE NOT (:{A})-[:{T}]->(b) RETURN labels(b)",
    "MATCH (a:{A}) WHERE a.{k} IS NULL OR a.{k} = {v} RETURN labels(a)",
]


def deletions(text):
    """Return statements that delete what a query matches, and all of each name that it has."""
    query = parse(text)
    bindings, first = Bindings(query), query.branches[0][0]
    found = []
    if isinstance(first, Match):
        variables = {e.variable for path in first.paths for e in path.elements} - {None}
        found += (f"{query[first.span]} DETACH DELETE {quote_name(v)}" for v in sorted(variables))
    for name in find_names(query, bindings):
        own = quote_name(name.text)
        if name.binding.is_node:
            found += f"MATCH (n:{own}) DETACH DELETE n", f"MATCH (n:{own}) REMOVE n:{own}"
        else:
            found.append(f"MATCH ()-[r:{own}]->() DELETE r")
    for key in find_keys(query, bindings):
        owners = "(n)" if key.binding.is_node else "()-[n]->()"
        found.append(f"MATCH {owners} REMOVE n.{quote_name(key.text)}")
    return list(dict.fromkeys(found))


def table_of(broker, text):
    stream = broker.ask(text, profile="default", when="if_sure")
    assert stream.last.get("reason") == "exhausted", (text, stream.last)
    [assessment] = stream.of("assessment")
    return stream.rows(), assessment


def check_own_rows(graph, broker, text, deletion):
    rows, assessment = table_of(broker, text)
    assert not (assessment["fix"] and assessment["fix"]["sure"]), (text, deletion)
    with graph.driver.session() as session:
        own = Counter(json.dumps(to_row(record), sort_keys=True) for record in session.run(text))
    assert Counter(json.dumps(row, sort_keys=True) for row in rows) == own, (text, deletion)


def random_graph(chance):
    """Return its CREATE, and the parts of some queries that match in it."""
    nodes = [
        (chance.choice(LABELS), {k: chance.choice(VALUES[k]) for k in chance.sample([*VALUES], 2)})
        for _ in range(10)
    ]
    links = [(chance.randrange(10), chance.choice(TYPES), chance.randrange(10)) for _ in range(12)]
    paths = [
        f"(n{n}:{label} {{{', '.join(f'{key}: {value!r}' for key, value in keys.items())}}})"
        for n, (label, keys) in enumerate(nodes)
    ]
    paths += (f"(n{start})-[:{name}]->(n{end})" for start, name, end in links)
    parts = [
        {"A": nodes[start][0], "T": name, "B": nodes[end][0], "k": key, "v": repr(value)}
        for start, name, end in links
        for key, value in nodes[start][1].items()
    ]
    return f"CREATE {', '.join(paths)}", parts


@pytest.mark.parametrize("seed", range(4))
def test_on_random_graphs(graph, broker, seed):
    chance = Random(seed)
    for shape in SHAPES * 2:
        create, parts = random_graph(chance)
        text = shape.format(**chance.choice(parts))
        graph.run("MATCH (n) DETACH DELETE n")
        graph.run(create)
        graph.run(deletion := chance.choice(deletions(text)))
        check_own_rows(graph, broker, text, deletion)


@needs_data
@pytest.mark.parametrize(("name", "first"), [("movies", ""), ("northwind", ""), ("pole", "CALLED")])
def test_on_the_public_queries(programs, redis_url, name, first):
    """The deletions add up, since a query that was right stays so. One that names `first` leads."""
    chance = Random(name)
    texts = sorted({text for own, text in corpus() if own == name and "LIMIT" not in text.upper()})
    chance.shuffle(texts)
    texts = [*[text for text in texts if f":{first}]" in text][:3], *texts[:16]]
    with (
        loaded(programs, source_of(name)) as graph,
        running_broker(settings_for(graph.endpoint), redis_url) as broker,
    ):
        assessed = ((text, broker.ask(text, profile="default", when="never")) for text in texts)
        right = [
            t
            for t, stream in assessed
            if stream.last.get("found") and not stream.of("assessment")[0]["fix"]
        ]
        assert len(right) >= 8
        for text in right:
            ways = deletions(text)
            graph.run(
                deletion := next((w for w in ways if f"[r:{first}]" in w), chance.choice(ways))
            )
            check_own_rows(graph, broker, text, deletion)
