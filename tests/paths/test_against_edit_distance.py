"""On small random graphs, a cost is the least edit distance of any walk to any word of the path."""

import re
from functools import cache
from itertools import product
from random import Random

import pytest

from tests.support.rdf import costs

MAX_COST, LONGEST = 2, 6
# A capital is a type that is followed forwards, and a small letter the same type backwards.
PATHS = {
    "AB": "-[:A]->()-[:B]->",
    "aB?": "<-[:A]-()-[:B*0..1]->",
    "A+b": "-[:A]->+()<-[:B]-",
    "(AB)+": " (()-[:A]->()-[:B]->())+ ",
    "[AB][Cc]": "-[:A|B]->()-[:C]-",
}


def distance(word, walk, prices):
    @cache
    def least(i, j):
        if not (i or j):
            return 0
        ways = [least(i - 1, j) + prices["remove_hop"]] if i else []
        ways += [least(i, j - 1) + prices["insert_hop"]] if j else []
        if i and j:
            asked, met = word[i - 1], walk[j - 1]
            edit = "reverse_direction" if asked == met.swapcase() else "substitute_type"
            ways.append(least(i - 1, j - 1) + (prices[edit] if asked != met else 0))
        if i > 1 and j > 1 and word[i - 2 : i] == walk[j - 2 : j][::-1]:
            ways.append(least(i - 2, j - 2) + prices["swap_hops"])
        return min(ways)

    return least(len(word), len(walk))


def brute_force(links, regex, prices):
    steps = [*links, *((b, name.lower(), a) for a, name, b in links)]
    letters = sorted(set(re.findall(r"\w", regex)))
    spellings = ("".join(w) for n in range(LONGEST + 3) for w in product(letters, repeat=n))
    words = [word for word in spellings if re.fullmatch(regex, word)]
    best, walks = {}, {("", 0)}
    for _ in range(LONGEST + 1):
        for walk, end in walks:
            near = (w for w in words if abs(len(w) - len(walk)) <= MAX_COST)
            cost = min((distance(word, walk, prices) for word in near), default=9)
            best[end] = min(best.get(end, 9), cost)
        walks = {(walk + name, b) for walk, end in walks for a, name, b in steps if a == end}
    return {(end,): cost for end, cost in best.items() if cost <= MAX_COST}


@pytest.mark.parametrize(("seed", "regex"), list(enumerate(PATHS)))
def test_costs_equal_edit_distances(graph, broker, seed, regex):
    random = Random(seed)
    links = [(random.randrange(n), random.choice("AABC"), n) for n in range(1, 7)]
    links = [link if random.random() < 0.7 else link[::-1] for link in [*links, (5, "B", 2)]]
    graph.run("UNWIND range(0, 6) AS n CREATE (:N {n: n})")
    graph.run(
        "UNWIND $l AS l MATCH (a {n: l[0]}), (b {n: l[2]}) CREATE (a)-[:$(l[1])]->(b)", l=links
    )
    edits = ["insert_hop", "remove_hop", "substitute_type", "reverse_direction", "swap_hops"]
    prices = {edit: random.choice([1, 1, 1.5]) for edit in edits}
    expected = brute_force(links, regex, prices)
    text = f"MATCH APPROX((a:N {{n: 0}}){PATHS[regex]}(b)) RETURN b.n"
    for engine in ["automaton", "rewriting"][: 1 + (regex == "AB")]:
        stream = broker.ask(text, max_cost=MAX_COST, costs=prices, engine=engine)
        assert costs(stream) == expected
        for cypher, rows in stream.by_cypher.items():
            shown = graph.run(cypher)
            assert all(row in shown for row in rows)
