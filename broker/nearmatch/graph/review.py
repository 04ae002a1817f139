"""Have Neo4j itself show that a query only reads: a second barrier, which has no lexer.

A plan's operators show most clauses, but a subquery in an expression may have none. So each word
that could do harm is also misspelt, wherever it stands in the text, and Neo4j plans the query
again. It still plans if the word was in a string, a comment, a label or a variable. It fails if the
word was a keyword or a function.
"""

import re
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from nearmatch.cypher.input.allow_list import AllowList, not_allowed
from nearmatch.runtime.errors import CypherSyntaxError, NotReadOnlyError, QueryFailedError

_NOT_READS = ("LoadCSV", "Show", "Terminate")
"""Operators of queries that Neo4j calls read-only although they look beyond the graph."""
_KEYWORDS = "CSV", "SHOW", "TERMINATE", "USE"
"""Every clause that looks beyond the graph needs one of these keywords."""
_MISSPELLING = "zqx"

_ESCAPED_LETTER = re.compile(r"\\\\|\\u00([46][1-9a-fA-F]|[57][0-9aA])")
"""Matches an escaped backslash too, since a `u` after that begins no escape."""
_WORD_START = r"(?:(?<![A-Za-z_])|(?<=\\u....))"
_NAMESPACED_CALL = r"(?<![\w.])[A-Za-z_]\w*+(?:\.[A-Za-z_]\w*+)++\("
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
    plain = _ESCAPED_LETTER.sub(lambda e: chr(int(e[1], 16)) if e[1] else e[0], text)
    if (misspelt := _misspell(plain, calls)) == plain and not calls:
        return plan
    try:
        second = await explain(misspelt)
    except CypherSyntaxError:
        raise _refusal(calls) from None
    except QueryFailedError as error:
        if error.retryable:
            raise
        if calls:
            raise _refusal(calls) from None
        return plan  # It parsed, so no word was a keyword. One may be in the name of an index.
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


def _misspell(text: str, calls: Iterable[str]) -> str:
    """Add letters to each keyword and forbidden name. Any other call with a namespace stays."""
    # A procedure with no namespace may share its name with a function, such as `count`.
    names = (n.replace(".", r"`?\.`?") if "." in n else rf"CALL\s*`?{n}" for n in calls)
    word = rf"{_WORD_START}(?:{'|'.join([*_KEYWORDS, *names])})(?![A-Za-z0-9_]|(?:\.\w+)+\()"
    return re.sub(
        rf"(?P<word>{word})|{_NAMESPACED_CALL}",
        lambda found: found[0] + _MISSPELLING if found["word"] else found[0],
        text,
        flags=re.IGNORECASE,
    )


def _refusal(calls: Mapping[str, str] | None = None) -> NotReadOnlyError:
    for name, kind in (calls or {}).items():
        return NotReadOnlyError(not_allowed(kind, name))
    return NotReadOnlyError("Neo4j says that this query does more than read its graph.")
