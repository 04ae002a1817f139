"""What each rule proposes for its fixtures, with no server. cases.py describes their format.

Which proposal becomes the fix, and which nearby queries have rows, is left to test_on_neo4j.py.
"""

from decimal import Decimal

from rapidfuzz.distance import Levenshtein

from nearmatch.assessment import candidates
from nearmatch.assessment.fixes import FixSearch
from nearmatch.assessment.proposals import detect, mend, rules_for
from nearmatch.rules.costs import price
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Confidence, Stage
from nearmatch.search.edits import EditSearch
from tests.rules.cases import CASES, MAX_COST, can_fix, each
from tests.rules.memory import MemoryFacts
from tests.support.patterns import made, only, rewrites

IN_MEMORY = [case for case in CASES if not case.needs_neo4j]
MAX_EXPANDED = 40
"""How many texts are changed further, on the way to a fix of several steps."""


async def successors(parent, facts):
    """Return the candidates that any one change of any rule makes of another."""
    analysed, proposals = parent.analysed, []
    for mismatch in await facts.mismatches(analysed):
        for only_guesses in False, True:
            found = await mend(mismatch, analysed, facts, only_guesses=only_guesses)
            proposals += [(proposal, False) for proposal in found]
    for stage in Stage:
        for rule in rules_for(stage):
            found = await detect(rule, analysed, facts)
            proposals += [(proposal, stage is Stage.REFUSED) for proposal in found]
    case = candidates.Case(analysed)
    children = (parent.take(case, *each, is_refused=refused) for each, refused in proposals)
    return [child for child in children if child]


def changes_by(rule, candidate):
    return [taken.change for taken in candidate.taken if taken.step.kind == rule.name]


async def way_to_fix(case):
    """Return the rule's changes on a way from the query to the fix, going by the nearest text."""
    facts = MemoryFacts()
    waiting, seen = [candidates.Candidate(facts.analyse(case.text))], set()
    while waiting and len(seen) < MAX_EXPANDED:
        nearest = min(waiting, key=lambda c: Levenshtein.distance(c.query.text, case.fix.cypher))
        waiting.remove(nearest)
        text, changes = nearest.query.text, changes_by(case.rule, nearest)
        if changes and text == case.fix.cypher:
            return changes
        if (text, bool(changes)) not in seen:
            seen.add((text, bool(changes)))
            waiting += await successors(nearest, facts)
    return []


async def proposed(case):
    """Return what the case's rule makes of its query in one step."""
    facts = MemoryFacts()
    children = await successors(candidates.Candidate(facts.analyse(case.text)), facts)
    return [child.query.text for child in children if changes_by(case.rule, child)]


def nearby_queries(case):
    """Return those that the case's rule alone gives, with their costs if the query has no rows."""
    facts, found = MemoryFacts(), []
    rules = price("default", dict.fromkeys(RULES.keys() - {case.rule.name}))
    search = EditSearch(facts.analyse(case.text), rules, Decimal(str(MAX_COST)))
    while True:
        for lookups in search.lookups():
            facts.look_up(lookups)
        if not (tier := search.next_tier()):
            return found
        found += [(float(tier[0]), candidate.query.text) for candidate in made(tier[1])]


@each(case for case in IN_MEMORY if case.fix)
async def test_a_rule_proposes_its_fix(case):
    changes = await way_to_fix(case)
    assert changes, f"No way leads to the fix. The rule proposes {await proposed(case)}."
    # The judge may trust a change less than its rule does, but never more.
    if case.fix.confidence != "guess":
        assert any(change.confidence is Confidence.LIKELY for change in changes)
    if case.fix.confidence == "sure":
        assert all(change.proof for change in changes)


# A change that gives a nearby query may be proposed as a fix too, and lose to another rule's.
@each(case for case in IN_MEMORY if can_fix(case.rule) and not (case.fix or case.nearby))
async def test_a_rule_proposes_no_fix(case):
    assert await proposed(case) == []


@each(case for case in IN_MEMORY if case.is_right)
async def test_no_rule_changes_a_right_query(case):
    facts = MemoryFacts()
    analysed = facts.analyse(case.text)
    assert not analysed.query.unread
    search = FixSearch(candidates.Case(analysed), facts, guesses=True)
    start = candidates.Candidate(analysed, await facts.mismatches(analysed))
    finished = [await search.finish(contender) for contender in await search.contenders(start)]
    assert [(step.kind, step.description) for each in finished for step in each.steps] == []


@each(case for case in IN_MEMORY if case.rule.explore and not case.is_right)
def test_a_rule_proposes_its_nearby_queries(case):
    found = nearby_queries(case)
    if case.nearby:  # Any others may have no new rows.
        assert set(case.nearby) <= set(found)
    else:
        assert found == []


@each(case for case in CASES if case.rule.edit)
def test_the_papers_edits(case):
    # Two insertions are too many to list.
    max_cost = 1 if case.rule.name == "insert_hop" else 2
    found = rewrites(case.text, costs=only(case.rule.name), max_cost=max_cost)
    assert sorted((float(cost), cypher) for cost, cypher in found) == case.nearby
