from itertools import chain

import pytest

from nearmatch.cypher.expressions import Opaque
from nearmatch.cypher.parser import parse
from nearmatch.cypher.printer import print_rewrite
from nearmatch.cypher.probe import count_of, print_probe
from nearmatch.cypher.syntax import UnknownClause
from nearmatch.cypher.tokens import Span
from tests.support.data import corpus, needs_data
from tests.support.patterns import candidates
from tests.support.verdicts import guard_admits, neo4j_says

READS = [
    "match (order:Order)-[limit:with]->(end) return order, limit AS skip order by skip limit 1;",
    "MATCH (case:Case) WHERE case.id > 1 AND case:Case RETURN case, case.id",
    "MATCH (n) WHERE n.a STARTS WITH 'x' AND NOT n.b ENDS WITH 'y' WITH n RETURN n",
    "MATCH (n) RETURN CASE n.a WHEN > 1, IS NULL THEN 1 ELSE CASE WHEN n.b THEN .5 END END AS c",
    "MATCH (n) WHERE n.a IS :: LIST<INTEGER NOT NULL> AND n.b IS NOT NFC NORMALIZED RETURN n",
    "MATCH (n) WHERE n.t IS TYPED TIME WITH TIME ZONE WITH n WHERE n:A|B AND n:% RETURN n",
    "MATCH (a) WHERE (a)<-[:R]-(:B) AND NOT ()-->(a) RETURN [(a)-->(b) | b.x] AS xs",
    "MATCH (a) WHERE EXISTS { MATCH (a)-->(b) WHERE COUNT { (b)--() } > 1 } RETURN a {.x, y: 1}",
    "MATCH (a), (count) WHERE NOT exists{ (:B)-->(a) } RETURN count {a, b: 1} AS c",
    "MATCH (a) ((x)-[r:R]->(y) WHERE x.n < y.n){1,3} (b) RETURN b",
    "MATCH p = ANY SHORTEST (a:A)-[:R]->+(b:$($label)) RETURN p",
    "CYPHER 5 runtime=slotted MATCH (n) /* ) */ RETURN n // (",
    "CALL db.labels() YIELD label AS l WHERE l <> '' CALL { WITH l RETURN l AS m } RETURN m",
    "UNWIND [1e-3, 0x1F] AS x ORDER BY x OFFSET 1 RETURN x UNION ALL RETURN $`a b` AS x",
    "MATCH (a)\u2014[:R]\u2014\u27e9(b)\u00a0RETURN a \\u002C b",
]


@pytest.mark.parametrize("text", READS)
def test_reads_are_understood_as_neo4j_understands_them(server, text):
    query = parse(text)
    assert not query.unread
    assert print_rewrite(query, query.pattern).cypher == text
    with server.driver.session() as session:
        columns = list(session.run(f"EXPLAIN {text}").keys())
        assert [item.name for item in query.branches[0][-1].items] == columns
        for _, candidate in candidates(query, types=["R"]):
            if rewrite := print_rewrite(query, candidate.pattern):
                assert list(session.run(f"EXPLAIN {rewrite.cypher}").keys()) == [
                    *columns,
                    *rewrite.added,
                ]
                probe = print_probe(query, candidate.pattern)
                session.run(f"EXPLAIN {count_of(probe.matches, 1)}").consume()


@pytest.mark.parametrize("word", ["RETRUN", "ORDER"])
def test_it_says_where_it_stopped(word):
    query = parse(f"MATCH (n) {word} n")
    assert query[query.unread[0]] == f"{word} n"
    assert not query.has_answers


def test_positions_count_code_points_of_the_text_as_sent():
    text = "MATCH (a {x: '😀\\u0041'})-->(b:B) RETURN b"
    span = parse(text).pattern.paths[0].nodes[1].span
    assert text[span.start : span.end] == "(b:B)"


@needs_data
def test_each_public_read_has_a_whole_tree_that_prints_back(server):
    for _, text in corpus():
        query = parse(text)
        printed = print_rewrite(query, query.pattern) if query.has_answers else None
        assert printed is None or printed.cypher == text
        is_opaque = query.unread or any(query.find(Opaque)) or any(query.find(UnknownClause))
        if is_opaque or (query.has_answers and printed is None):
            assert not guard_admits(text) or neo4j_says(server.driver, text) != "read", text
        else:
            assert reprinted(query) == text


def reprinted(query):
    """Join the text of the tree's leaves and of the gaps, which fails if any two overlap."""

    def parts(span, children):
        position = span.start
        for child in sorted(dict.fromkeys(children), key=lambda child: child.span):
            yield query.text[position : child.span.start]
            yield from parts(child.span, child.children)
            position = child.span.end
        yield query.text[position : span.end]

    return "".join(parts(Span(0, len(query.text)), chain(*query.branches)))
