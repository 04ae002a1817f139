"""Messages that grow in each of the ways that have a limit."""

import json
from collections.abc import Callable
from typing import NamedTuple

GRAPH = "UNWIND range(1, 20) AS n CREATE (:A {n: n, s: 'a' + n})-[:R]->(:B {n: n})"


def query(text, **fields):
    return json.dumps({"type": "query", "id": "q", "text": text, **fields}, separators=(",", ":"))


def each(template, count, joiner=""):
    return joiner.join(template.replace("#", str(number)) for number in range(count))


def nested(depth):
    return query("RETURN 1", params={"p": 0}).replace("0", "[" * depth + "]" * depth)


class Way(NamedTuple):
    message: Callable[[int], str]
    usual: int
    most: int
    """The largest, or nearly, that is let in."""
    too_much: tuple[int, ...]


WAYS = {
    "message": Way(
        lambda n: query("MATCH (a:Aa) WHERE a.s = $s RETURN a.n", params={"s": "x" * n}),
        *(1000, 4_190_000, (4_200_000, 16_000_000, 100_000_000)),
    ),
    "query length": Way(
        lambda n: query(f"MATCH (a:Aa) WHERE a.n IN [{each('#', n, ',')}] RETURN a.n"),
        *(100, 12_000, (12_500, 500_000)),
    ),
    "brackets": Way(
        lambda n: query(f"MATCH (a:Aa) WHERE {'(' * n}a.n = 1{')' * n} RETURN a.n"),
        *(3, 64, (65, 49_000)),
    ),
    "subqueries": Way(
        lambda n: query(f"MATCH (a:Aa) {'WHERE EXISTS { MATCH (a) ' * n}{'}' * n} RETURN a.n"),
        *(2, 63, (64, 3000)),
    ),
    "negations": Way(
        lambda n: query(f"MATCH (a:Aa) WHERE {'NOT ' * n}a.n = 1 RETURN a.n"),
        *(2, 64, (65, 24_000)),
    ),
    "cases": Way(
        lambda n: query(f"MATCH (a:Aa) RETURN {'CASE WHEN a.x THEN ' * n}1{' END' * n}"),
        *(2, 64, (65, 4000)),
    ),
    "hops": Way(
        lambda n: query(f"MATCH (a:Aa){'-[:R]-()' * n} RETURN a.n"), *(3, 249, (250, 12_000))
    ),
    "labels": Way(
        lambda n: query(f"MATCH (a{each(':L#', n)}) RETURN a.n"), *(2, 500, (501, 15_000))
    ),
    "conditions": Way(
        lambda n: query(f"MATCH (a:A) WHERE {each('a.n > 9#', n, ' AND ')} RETURN a.n"),
        *(3, 500, (501, 5500)),
    ),
    "clauses": Way(
        lambda n: query(f"MATCH (a:Aa) {'WITH a ' * n}RETURN a.n"), *(3, 498, (499, 14_000))
    ),
    "columns": Way(
        lambda n: query(f"MATCH (a:Aa) RETURN {each('a.n AS c#', n, ',')}"), *(5, 500, (501, 7000))
    ),
    "marked hops": Way(
        lambda n: query(f"MATCH APPROX((a:A {{n: 1}}){'-[:R]-()' * n}) RETURN a.n"),
        *(2, 100, (2001, 12_000)),
    ),
    "SPARQL patterns": Way(
        lambda n: query(f"SELECT ?a {{ {each('?a <p> ?b#', n, ' . ')} }}", language="sparql"),
        *(3, 64, (65, 5000)),
    ),
    "SPARQL lists": Way(
        lambda n: query(f"SELECT ?a {{ ?a <p> ({'1 ' * n}) }}", language="sparql"),
        *(2, 31, (32, 990)),
    ),
    "SPARQL filters": Way(
        lambda n: query(
            f"SELECT ?a {{ ?a <p> ?b FILTER({'(' * n}?b{' IN (1, 2, 3))' * n}) }}",
            language="sparql",
        ),
        *(2, 4, (7, 12)),
    ),
    "marked repeats": Way(
        lambda n: query(f"MATCH APPROX((a) {'(' * n}()-[:R]->(){'){2}' * n} (b)) RETURN a.n"),
        *(2, 6, (11, 60)),
    ),
    "nested length": Way(
        lambda n: query(f"MATCH (a:Aa) WHERE {'(' * 60}a.n IN [{'1,' * n}1]{')' * 60} RETURN a.n"),
        *(100, 1500, (1700, 12_000)),
    ),
    "calls of sim": Way(
        lambda n: query(f"MATCH (a:Aa) RETURN [{'sim(a.s, a.s),' * n}1] AS s"), *(2, 50, (51, 2000))
    ),
    "pinned places": Way(
        lambda n: query(f"RETURN [{'1,' * n}0]", options={"pin": ["1"]}), *(3, 1000, (1001, 12_000))
    ),
    "parameter values": Way(
        lambda n: query("MATCH (a:Aa) WHERE a.n IN $ns RETURN a.n", params={"ns": [*range(n)]}),
        *(1000, 249_999, (250_000, 600_000)),
    ),
    "parameter nesting": Way(nested, 3, 64, (65, 1_000_000)),
    "pins": Way(
        lambda n: query("MATCH (a:Aa) RETURN a.n", options={"pin": ["a.n"] * n}),
        *(3, 500, (501, 600_000)),
    ),
    "row": Way(
        lambda n: query(f"RETURN range(1, {n})", options={"max_cost": 0}),
        *(1000, 1_500_000, (2_000_000, 5_000_000)),
    ),
}
