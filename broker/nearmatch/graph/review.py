"""Have Neo4j itself show that a query only reads: a second barrier, which has no lexer.

A plan's operators show most clauses, but a subquery in an expression may have none. So each word
that could do harm is also misspelt, wherever it stands in the text, and Neo4j plans the query
again. It still plans if the word was in a string, a comment, a label or a variable. It fails if the
word was a keyword or a function.
"""

import re
from collections.abc import Awaitable, Callable, Iterator, Mapping
from typing import Any, NamedTuple

from nearmatch.cypher.input.allow_list import AllowList, not_allowed
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError, QueryFailedError

_NOT_READS = ("LoadCSV", "Show", "Terminate")
"""Operators of queries that Neo4j calls read-only although they look beyond the graph."""
_KEYWORDS = "CSV", "SHOW", "TERMINATE", "USE"
"""Every clause that looks beyond the graph needs one of these keywords."""
_MISSPELLING = "zqx"

_ESCAPED_LETTER = re.compile(r"\\u00([46][1-9a-fA-F]|[57][0-9aA])")
_WORD_START = r"(?:(?<![A-Za-z_])|(?<=\\u....))(?<!\w\.)"
_CALL = re.compile(r"(?P<keyword>\bCALL )?(?<![\w.])(?P<name>\w++(?:\.\w++)*+)\(")
"""Matches a call as Neo4j prints it in a plan, whatever its spelling in the query."""


class ExplainResult(NamedTuple):
    """What EXPLAIN says of a query."""

    columns: list[str]
    query_type: str | None
    root: Mapping[str, Any]

    def steps(self) -> Iterator[tuple[str, str]]:
        """Yield each operator, with its details."""
        waiting = [self.root]
        while waiting:
            step = waiting.pop()
            waiting += step.get("children", ())
            yield step.get("operatorType", ""), str(step.get("args", {}).get("Details", ""))


Explain = Callable[[str], Awaitable[ExplainResult]]


async def review(text: str, explain: Explain, allowed: AllowList) -> ExplainResult:
    """Return the query's plan. Raise NotReadOnlyError unless it only reads its graph."""
    plan = await explain(text)
    if plan.query_type != "r" or any(name.startswith(_NOT_READS) for name, _ in plan.steps()):
        raise _refusal()
    calls = _forbidden_calls(plan, allowed)
    misspelt, changes = _misspell(text, [*_KEYWORDS, *calls])
    if calls or changes:
        try:
            second = await explain(misspelt)
        except (CypherSyntaxError, QueryFailedError) as error:
            if error.retryable:
                raise
            raise _refusal(calls) from None
        if calls.keys() & _forbidden_calls(second, allowed).keys():
            raise _refusal(calls)
    return plan


def _forbidden_calls(plan: ExplainResult, allowed: AllowList) -> dict[str, str]:
    """Map each name that looks like a forbidden call to its kind. It may only be in a string."""
    found = {}
    for operator, details in plan.steps():
        for call in _CALL.finditer(details.replace("`", "")):
            name = call["name"]
            if call["keyword"] or (operator.startswith("ProcedureCall") and not call.start()):
                if not allowed.has_procedure(name):
                    found[name] = "procedure"
            elif not allowed.has_function(name):
                found[name] = "function"
    return found


def _misspell(text: str, words: list[str]) -> tuple[str, int]:
    """Return the text with letters added to each of the words, and how many were changed."""
    plain = _ESCAPED_LETTER.sub(lambda escape: chr(int(escape[1], 16)), text)
    choices = "|".join(word.replace(".", r"`?\.`?") for word in words)
    pattern = rf"{_WORD_START}(?:{choices})(?![A-Za-z0-9_])"
    return re.subn(pattern, rf"\g<0>{_MISSPELLING}", plain, flags=re.IGNORECASE)


def _refusal(calls: Mapping[str, str] | None = None) -> NotReadOnlyError:
    for name, kind in (calls or {}).items():
        return NotReadOnlyError(not_allowed(kind, name))
    return NotReadOnlyError("Neo4j says that this query does more than read its graph.")
