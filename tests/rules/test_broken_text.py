"""No text is so broken that a repair fails on it. These are the fixtures, damaged at random."""

from itertools import pairwise
from random import Random

import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.assessment.proposals import rules_for
from nearmatch.cypher.parser import parse
from nearmatch.cypher.revisions import revise
from nearmatch.cypher.splices import arrange
from nearmatch.cypher.tokens import tokenize
from nearmatch.rules.rule import Stage
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Summary, Triple
from tests.rules.cases import CASES

TEXTS = [case.text for case in CASES if case.fix and not case.rule.explore]
CUSTOMER, ORDER = frozenset(["Customer"]), frozenset(["Order"])
SUMMARY = Summary(
    ("PLACED",),
    {CUSTOMER: Group(3, frozenset(["name", "city"])), ORDER: Group(3, frozenset(["no"]))},
    {Triple(CUSTOMER, "PLACED", ORDER): Group(3, frozenset(["quantity"]))},
)


def damaged(random):
    """Drop, double, swap or borrow a few tokens, or cut the text short."""

    def pieces_of(text):
        starts = [token.start for token in tokenize(text)]
        return [text[start:end] for start, end in pairwise(starts)]

    pieces = pieces_of(random.choice(TEXTS))
    for _ in range(random.randint(1, 3)):
        at, other = random.randrange(len(pieces)), pieces_of(random.choice(TEXTS))
        start = random.randrange(len(other))
        pieces[at : at + 1] = random.choice(
            [
                [" "],
                [pieces[at]] * 2,
                other[start : start + 1],
                [pieces[at], *other[start : start + 4]],
            ]
        )
    return "".join(pieces[: random.choice([None, None, None, random.randint(1, len(pieces))])])


@pytest.mark.parametrize("seed", range(2))
def test_each_change_lies_within_the_text(seed):
    random, changes = Random(seed), 0
    for text in (damaged(random) for _ in range(300)):
        analysed = AnalysedQuery(query := parse(text), SchemaGraph(SUMMARY), {"city": "Leeds"})
        for change in (d.change for r in rules_for(Stage.REFUSED) for d in r.detect(analysed)):
            spans = change.span, *(splice.span for splice in change.splices)
            assert all(0 <= start <= end <= len(text) for start, end in spans), text
            revise(query, arrange(text, change.splices))
            changes += 1
    assert changes > 300


def test_a_fix_always_runs_and_an_error_is_never_the_brokers(shop):
    random, fixes = Random(0), 0
    for text in (damaged(random) for _ in range(120)):
        stream = shop.ask(text)
        assert stream.last.get("code") != "internal", text
        for assessment in stream.of("assessment"):
            if assessment["fix"]:
                assert stream.last["type"] == "done", text
                fixes += 1
    assert fixes > 10
