"""Hold what an interrupted operation sent to what an undisturbed one sends."""

import json
from collections import Counter


def of(type, events):
    return [event for event in events if event["type"] == type]


def check(events, undisturbed):
    """Return whether the events claim to be whole. Fail if anything is missing without a word."""
    _check_assessment(events, undisturbed)
    ended = events[-1].get("reason") == "exhausted"
    if of("diagnosis", undisturbed):
        return ended and _check_diagnosis(events, undisturbed)
    tiers = of("tier", events)
    is_whole = ended and all(tier["complete"] for tier in tiers[-1:])
    if not all(tier["complete"] for tier in of("tier", undisturbed)):
        # No tier of `why_empty` is complete, so only a warning tells of a fault.
        codes = {warning["code"] for warning in of("warning", events)}
        is_whole |= ended and not codes - {"cache_unavailable"}
    if is_whole:
        assert _answers(events) == _answers(undisturbed)
    for tier in tiers:
        if tier["complete"]:
            assert _answers(events, tier["cost"]) == _answers(undisturbed, tier["cost"])
    return is_whole


def is_unsure(events):
    return any(event["kind"] == "unsure" for event in of("assessment", events))


def _answers(events, max_cost=99):
    rows = ((e["cost"], row) for e in of("rows", events) for row in e["rows"])
    return Counter((cost, json.dumps(row)) for cost, row in rows if cost <= max_cost)


def _check_assessment(events, undisturbed):
    def gist(assessment):
        return assessment["kind"], (assessment["fix"] or {}).get("cypher")

    # One that was cut short says `unsure`, and an extension then brings the whole one.
    decided = [gist(e) for e in of("assessment", events) if e["kind"] != "unsure"]
    expected = list(map(gist, of("assessment", undisturbed)))
    is_owed = events[-1].get("reason") == "exhausted" and not is_unsure(events)
    if decided or is_owed:
        assert decided == expected


def _check_diagnosis(events, undisturbed):
    def culprits(diagnosis):
        return sorted(culprit["text"] for culprit in diagnosis["culprits"])

    [found], [expected] = of("diagnosis", events), of("diagnosis", undisturbed)
    if is_whole := found["complete"] and not of("warning", events):
        assert culprits(found) == culprits(expected)
    return is_whole
