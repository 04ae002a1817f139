import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects

_ELEMENT_ID = re.compile(r"\d+:[\da-f-]{36}:\d+")


@detects("wrong_id", Stage.ACCEPTED)
def use_id(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Use the right one of `n.id`, `id(n)` and `elementId(n)`.

    It is a guess unless the value is an element id.
    """
    for test in find_tests(analysed):
        if test.operator in ("=", "IN") and (found := _id_of(analysed, test)):
            with suppress(NotConstantError):
                value = read_constant(test.other, analysed.params)
                yield from _diagnostics(
                    analysed, test, *found, value if isinstance(value, list) else [value]
                )


def _id_of(analysed: AnalysedQuery, test: Test) -> tuple[str, str, Binding] | None:
    """Return which id a test reads, the variable, and what that stands for."""
    if test.key and test.key.text in ("id", "elementId", "_id") and test.subject.count(".") == 1:
        return "key", test.subject.partition(".")[0], test.key.binding
    for call in analysed.query.find(Call):
        match call:
            case Call("id" | "elementid", [variable]) if call.text == test.subject:
                if test.span.holds(call.span) and (owner := analysed.bindings.named(variable)):
                    return call.name, variable.text, owner
    return None


def _diagnostics(
    analysed: AnalysedQuery, test: Test, read: str, variable: str, owner: Binding, values: list[Any]
) -> Iterator[Diagnostic]:
    def using(subject: str, message: str, confidence: Confidence) -> Diagnostic:
        needs = Evidence.NONE if confidence is Confidence.LIKELY else Evidence.GIVES_ROWS
        splices = test.restated(f"{subject} {test.operator} {test.other.text}")
        description = f"replaced {test.subject} with {subject}"
        change = Change(test.span, description, splices, confidence, needs=needs)
        return Diagnostic.of(message, change)

    keys = analysed.inference.keys(owner)
    is_stored = read == "key" and test.key is not None and test.key.text in keys
    if not values:
        return
    if all(isinstance(value, str) and _ELEMENT_ID.fullmatch(value) for value in values):
        if read != "elementid":
            message = f"{test.subject} is compared with what elementId() gives."
            yield using(
                f"elementId({variable})",
                message,
                Confidence.GUESS if is_stored else Confidence.LIKELY,
            )
        return
    if read != "key" and "id" in keys:
        message = f"{test.subject} is Neo4j's own id, and not the key that is called id."
        yield using(f"{variable}.id", message, Confidence.GUESS)
    if read != "id" and not is_stored and all(type(value) is int for value in values):
        message = f"{test.subject} is compared with a number, such as id() gives."
        yield using(f"id({variable})", message, Confidence.GUESS)
