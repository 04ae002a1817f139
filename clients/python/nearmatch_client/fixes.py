"""The fixes of an assessment, and the words that introduce them to a person."""

from nearmatch_client import protocol


def applied_fix(assessment: protocol.Assessment | None) -> protocol.Fix | None:
    """Return the fix whose rows are the one table, if they are not the query's own."""
    fix = assessment.fix if assessment else None
    return fix if fix and fix.applied else None


def guesses(assessment: protocol.Assessment) -> list[protocol.Fix]:
    """Return the fixes that single findings have of their own, each once."""
    return list({each.fix.cypher: each.fix for each in assessment.findings if each.fix}.values())


def suggestions(assessment: protocol.Assessment) -> list[protocol.Fix]:
    """Return every fix that was not applied, beginning with the assessment's own."""
    own = [assessment.fix] if assessment.fix and not assessment.fix.applied else []
    return [*own, *guesses(assessment)]


def fix_heading(fix: protocol.Fix) -> str:
    """Say whether a fix was applied, how confident it is, and what it changes."""
    lead = "Applied" if fix.applied else "Suggested, not applied"
    return f"{lead} ({fix.confidence}): {fix.description}"
