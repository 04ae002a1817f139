"""What a model is told to do about an assessment. None of these words come from the graph."""

from nearmatch_client import QueryError, protocol
from nearmatch_client.fixes import applied_fix

_FOR_KIND: dict[protocol.AssessmentKind, str] = {
    "fine": "The rows are those of the query as written.",
    "none": "If it asks what the question asks, the answer is that there are none.",
    "absent": (
        "The graph may have it under another name. If a name that is given here fits the question, "
        "ask again with that name."
    ),
    "mistake": "Any rows are those of the query as written, and so may not be the answer.",
    "unsure": "Any rows are those of the query as written.",
}


def refusal_in(error: QueryError) -> protocol.Assessment | None:
    """Return the assessment of a query that Neo4j has refused, or that has failed as written.

    A model can act on that. Any other error, such as an outage, is for the program around it.
    """
    is_of_the_query = error.code in ("syntax", "query_failed") and not error.retryable
    return error.assessment if is_of_the_query and not applied_fix(error.assessment) else None


def on_rows(assessment: protocol.Assessment, *, is_refused: bool) -> str:
    """Say what the check of a query has found, and whose rows the model has."""
    if is_refused:
        return "Neo4j could not run the query. That it has no rows says nothing about the answer."
    if fix := applied_fix(assessment):
        return (
            f"The query was fixed, and the fix is {fix.confidence}. The rows are those of "
            "`fixed_query`, and `change` says how it differs."
        )
    return f"{assessment.headline} {_FOR_KIND[assessment.kind]}"


def on_suggestions(key: str) -> str:
    """Say how to treat the fixes that were not applied, which stand under `key`."""
    return (
        f"Each of `{key}` is a DIFFERENT query, shown with only its first rows. Use one only if "
        "its `change` fits the question, and then say what was changed."
    )
