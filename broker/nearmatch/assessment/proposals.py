"""Ask the rules of the registry what they propose for a query."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.assessment.facts import Facts
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Change, Diagnostic, Rule, Stage


class Proposal(NamedTuple):
    rule: Rule
    change: Change
    diagnostic: Diagnostic | None
    """None if the change mends a mismatch, whose usual words then hold."""


def rules_for(stage: Stage) -> Iterator[Rule]:
    return (rule for rule in RULES.values() if stage & rule.stages)


async def detect(rule: Rule, analysed: AnalysedQuery, facts: Facts) -> list[Proposal]:
    """Return the mistakes that a rule finds by itself, each with its change."""
    assert rule.detect
    found = await facts.consult(analysed, partial(rule.detect, analysed))
    changes = ((each.change, each) for each in found if each.change and each.change.splices)
    return [Proposal(rule, _scoped(analysed, change), each) for change, each in changes]


async def mend(
    mismatch: Mismatch, analysed: AnalysedQuery, facts: Facts, *, only_guesses: bool
) -> list[Proposal]:
    """Return the changes for a mismatch: of the rules that only guess, or of the others."""
    proposals = []
    for rule in RULES.values():
        if rule.fix and mismatch.code in rule.mends and rule.only_guesses == only_guesses:
            for change in await facts.consult(analysed, partial(rule.fix, analysed, mismatch)):
                own = Diagnostic(change.span, change.reason, mismatch.code)
                if change.splices:
                    change = _scoped(analysed, change)
                    proposals.append(Proposal(rule, change, own if change.reason else None))
    return proposals


def _scoped(analysed: AnalysedQuery, change: Change) -> Change:
    """What a rule has learnt of the stored values holds only within the scope."""
    if not (analysed.scope.is_limited and analysed.asked):
        return change
    return replace(change, fact=analysed.scope.qualified(change.fact).strip())
