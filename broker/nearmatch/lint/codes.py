"""What each code of a finding means, for reports that describe their rules."""

import inspect

from nearmatch.analysis.mismatches import Code
from nearmatch.rules.registry import RULES

_NAME_ADVICE = "Correct the name, or check the file that creates it as well."
_OWN = {
    Code.MISSING_COLON: ("A variable is spelt like a label or a type.", "Put a colon before it."),
    Code.UNKNOWN_LABEL: ("The graph has no such label.", _NAME_ADVICE),
    Code.UNKNOWN_TYPE: ("The graph has no such relationship type.", _NAME_ADVICE),
    Code.UNKNOWN_KEY: ("No such node or relationship has this property.", _NAME_ADVICE),
    Code.LABEL_CLASH: ("No node has all of these labels.", "Give each node its own variable."),
    Code.IMPOSSIBLE_HOP: (
        "No such relationship joins these kinds of node.",
        "Check the arrow's direction, the type, and the labels at its ends.",
    ),
    Code.NULL_COMPARISON: (
        "A comparison with null is never true.",
        "Write IS NULL or IS NOT NULL.",
    ),
    Code.TYPE_CLASH: (
        "A value is compared with one of another type.",
        "Write the value in the type that is stored.",
    ),
    Code.VALUE_NOT_STORED: ("A value is stored in another spelling.", "Write it as it is stored."),
    "syntax": ("This is not valid Cypher.", "The message says where reading it has failed."),
    "query_failed": ("Neo4j cannot plan the statement.", "The message has Neo4j's reason."),
    "too_large": ("The statement is too large to check.", "Split it, or pass data as parameters."),
}
_NOT_CHECKED = "The statement could not be checked.", "The message has the cause."


def describe_code(code: str) -> tuple[str, str]:
    """Return a sentence on what a code means, and advice. A rule's advice is its docstring."""
    rules = (rule for rule in RULES.values() if rule.code == code)
    advice = " ".join(" ".join((inspect.getdoc(rule.function) or "").split()) for rule in rules)
    summary = f"The statement may be wrong: {code.replace('_', ' ')}."
    return _OWN.get(code) or ((summary, advice) if advice else _NOT_CHECKED)
