from decimal import Decimal
from random import Random

import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.parser import parse
from nearmatch.rules.costs import PricedRule, Rules
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.rule import edits_pattern
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Summary
from nearmatch.search.edits import EditSearch
from tests.support import brute_force
from tests.support.patterns import candidates, made, only, rewrites


def test_sums_are_exact():
    costs = only() | {"remove_label": 0.1, "remove_property": 0.2}
    assert rewrites("MATCH (a:A {x: 1}) RETURN a", costs=costs, max_cost=0.3) == [
        (Decimal("0.1"), "MATCH (a {x: 1}) RETURN a"),
        (Decimal("0.2"), "MATCH (a:A) RETURN a"),
        (Decimal("0.3"), "MATCH (a) RETURN a"),
    ]


def test_a_pattern_takes_its_cheapest_route():
    costs = only() | {"substitute_type": 3, "remove_hop": 1, "insert_hop": 1}
    found = rewrites("MATCH (a)-[:R]-(b) RETURN a, b", costs=costs, max_cost=3)
    assert [cost for cost, cypher in found if cypher == "MATCH (a)-[:S]-(b) RETURN a, b"] == [2]


def test_no_rule_runs_before_its_tier_is_wanted():
    calls = []

    def counting(pattern, context):
        calls.append(pattern)
        yield from ()

    analysed = AnalysedQuery(parse("MATCH (a) RETURN a"), SchemaGraph(Summary(())))
    rule = edits_pattern(1, keeps=Keeps.NOTHING)(counting)
    rules = Rules({cost: PricedRule(rule, Decimal(cost)) for cost in "12"})
    cost, tier = EditSearch(analysed, rules, Decimal(9)).next_tier()
    assert (cost, made(tier), len(calls)) == (1, [], 1)


@pytest.mark.parametrize("seed", range(40))
def test_each_pattern_comes_once_at_the_cost_that_brute_force_finds(seed):
    random = Random(seed)
    case = brute_force.random_case(random, hops=random.randint(1, 2))
    costs = {name: random.choice([1, 1, 1.5, 0.7]) for name in brute_force.EDIT_NAMES}

    def written_key(pattern):
        """Spell a pattern, so that both sides are compared as the parser reads them."""
        return parse(pattern).pattern.key

    expected = {}
    for paths, cost in brute_force.rewrite_all(case.paths, "RS", costs, 2).items():
        key = written_key(case._replace(paths=paths).cypher())
        expected[key] = min(cost, expected.get(key, cost))

    query = parse(case.cypher())
    found = candidates(query, costs=costs, max_cost=2)
    assert [cost for cost, _ in found] == sorted(cost for cost, _ in found)
    assert len({candidate.pattern.key for _, candidate in found}) == len(found)
    assert all(cost == sum(step.cost for step in candidate.steps) for cost, candidate in found)
    lowest = {query.pattern.key: 0}
    for cost, candidate in found:
        paths = tuple(tuple(map(as_brute_force, p.elements)) for p in candidate.pattern.paths)
        lowest.setdefault(written_key(case._replace(paths=paths).cypher()), cost)
    assert lowest == expected


def as_brute_force(element):
    props = frozenset((entry.key, int(entry.value.text)) for entry in element.properties)
    if hasattr(element, "labels"):
        return brute_force.N(element.variable, frozenset(element.labels), props)
    arrow = {"RIGHT": ">", "LEFT": "<", "EITHER": "-"}[element.direction.name]
    interval = element.interval and (element.interval.low, element.interval.high)
    return brute_force.R(element.variable, arrow, frozenset(element.types), props, interval)
