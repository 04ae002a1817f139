"""A small graph, and a request for each strategy and each kind of assessment."""

from tests.support.patterns import only

GRAPH = """
CREATE (ann:Customer {name: 'Ann', city: 'Oslo'}), (bob:Customer {name: 'Bob', city: 'Rome'}),
  (tea:Product {name: 'Tea'}), (:Clock {tick: 0}),
  (ann)-[:PLACED]->(:Order {id: 1, kg: 1})-[:HAS]->(tea),
  (ann)-[:PLACED]->(:Order {id: 2, kg: 2})-[:HAS]->(tea),
  (bob)-[:PLACED]->(c:Order {id: 3, kg: 700}), (bob)-[:RETURNED]->(c), (bob)-[:LIKES]->(tea),
  (ann)-[:KNOWS]->(bob)
"""
_UNLIMITED = {"max_rewrites": None, "rows_per_rewrite": None, "rewrite_timeout": 60, "timeout": 60}


def _case(text, type="query", **options):
    return {"type": type, "text": text, "options": {"max_cost": 1, **_UNLIMITED, **options}}


CONFLICT = "MATCH (c:Customer {name: 'Bob'})-[:PLACED]->(o)-[:HAS]->(p) RETURN p.name"
CASES = {
    "the paper's edits": _case(
        "MATCH (c:Customer)-[:PLACED]->(o) RETURN c.name, o.id",
        profile="paper",
        costs=only("substitute_type"),
    ),
    "an aggregate": _case("MATCH (c:Customer)-[:PLACD]->(o) RETURN c.name, count(o)"),
    "a wrong value": _case("MATCH (c:Customer {name: 'ann'})-[:PLACED]->(o) RETURN o.id"),
    "a fix alone": _case(
        "MATCH (c:Customer {city: 'oslo'})<-[:PLACED]-(o) RETURN o.id ORDER BY o.id",
        when="if_wrong",
    ),
    "a refused query": _case(
        "MATCH (c:Customer) WHERE c.name ILIKE 'a%' RETURN c.name", when="if_wrong"
    ),
    "a fix in the place of rows": _case("MATCH (o:Order) RETURN o.KG", when="if_sure"),
    "a true empty": _case(CONFLICT, when="if_wrong"),
    "a right query": _case("MATCH (o:Order) RETURN o.kg % 2", when="if_wrong"),
    "why_empty": _case(CONFLICT, profile="why_empty", budget=60, max_cost=0.35),
    "an automaton": _case(
        "MATCH APPROX((:Customer {name: 'Bob'})-[:PLACED]->(o)) RETURN o.id, o.name",
        engine="automaton",
    ),
    "rewriting": _case(
        "MATCH APPROX((:Customer {name: 'Bob'})-[:PLACED]->(o)) RETURN o.id, o.name",
        engine="rewriting",
    ),
    "why": _case(CONFLICT, "why"),
    "a subscription": _case("MATCH (c:Clok) RETURN c.tick", "subscribe", when="if_wrong"),
}
