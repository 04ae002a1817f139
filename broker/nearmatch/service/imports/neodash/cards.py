"""Convert one card of NeoDash, and say what that changes."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from pydantic_core import from_json

from nearmatch.service.imports.neodash import selectors
from nearmatch.service.imports.neodash.parameters import names_in
from nearmatch.service.imports.neodash.source import PREFIX, Report, Rule
from nearmatch_client.documents import Action, Columns, Selector, StoredQuestion, View

_VIEWS: dict[str, View] = {
    "table": "table",
    "value": "number",
    "bar": "bars",
    "line": "line",
    "pie": "pie",
    "map": "map",
    "graph": "picture",
    "graph3d": "picture",
}
_OF_LOOKS = re.compile(
    r"(?i)margin|font|colou?r|legend|label|tick|size|width|radius|angle|align|curve|grid|layout"
    r"|position|button|enabled|timeout|refresh|suggestion|searchType|caseSensitive|^id$|^show"
    r"|GlobalParameters|helperText|overrideProperty|manualProperty|clearParameter"
)
"""The settings of how a card looks, or of how its query was written. Their loss is not reported."""
_HIDDEN = re.compile(r"(?i)\bAS\s+`?(__\w*)")
"""A table of NeoDash hides a column whose name begins with two underscores."""


class LeftOutError(Exception):
    """A card cannot be converted, for the reason given."""


class TypedFreelyError(Exception):
    """A selector needs no card, since its parameter's field does its work."""


def card_fields(report: Report, release: tuple[int, ...], changes: list[str]) -> dict[str, Any]:
    """Return what a card shows and does, and add to `changes` how it differs from the report."""
    fields: dict[str, Any]
    text = ""
    if report.type == "text":
        fields = {"view": "text", "markdown": report.query}
    elif report.type == "iframe":
        fields = {"view": "text", "markdown": _link(report.query.strip())}
        changes.append("A card embeds no other site, so this one has a link to it.")
    elif report.type == "select":
        text = selectors.choices_of(report)
        fields = {"view": "selector", "selector": _selector(report, text, changes)}
    elif text := report.query.strip():
        fields = _chart(report, changes)
    else:
        raise LeftOutError("It has no query.")
    changes += _losses(report)
    params = _own_parameters(report) if release < (2, 1) else ""
    return fields | {"question": StoredQuestion(text=text, params=params, options={})}


def _link(address: str) -> str:
    if "$" in address or not re.match(r"(?i)https?://", address):
        raise LeftOutError(f"A card embeds no other site. This one showed {address:.300}")
    return f"<{quote(address, safe=':/?#&=%+,;@')}>"


def _selector(report: Report, text: str, changes: list[str]) -> Selector:
    settings = report.settings
    if not (name := selectors.parameter_of(report)):
        raise LeftOutError("It is a selector that sets no parameter.")
    if not text:
        raise TypedFreelyError(f"${name} is now set in its field above the cards.")
    if settings.property_type_display not in ("", settings.property_type):
        changes.append(
            f"Its choices show {settings.property_type}, not {settings.property_type_display}."
        )
    return Selector(parameter=name, multiple=settings.multi_selector)


def _chart(report: Report, changes: list[str]) -> dict[str, Any]:
    view = _VIEWS.get(report.type, "table")
    if report.type not in _VIEWS:
        changes.append(f"There is no card of the kind “{report.type:.50}”, so it is a table.")
    elif report.type == "graph3d":
        changes.append("Its picture is flat.")
    if report.type == "table" and (hidden := dict.fromkeys(_HIDDEN.findall(report.query))):
        changes.append(f"It shows the columns that NeoDash hid: {', '.join(hidden):.300}.")
    fields: dict[str, Any] = {"view": view}
    if view in ("bars", "line", "pie") and (columns := _columns(report, view)):
        fields["columns"] = columns
        if view == "bars" and columns.series and report.settings.group_mode == "stacked":
            fields["view"] = "stacked"
    actions = []
    for rule in report.settings.actions_rules:
        if lack := _lack(rule, view):
            changes.append(f"One of its actions is left out: {lack}.")
            continue
        actions.append(_action(rule, view))
        if rule.condition == "doubleClick":
            changes.append(f"A single click sets ${actions[-1].parameter}, where a double one did.")
    return fields | ({"actions": actions} if actions else {})


def _columns(report: Report, view: View) -> Columns | None:
    def chosen(role: str) -> list[str]:
        value = report.selection.get(role) if isinstance(report.selection, dict) else None
        names = value if isinstance(value, list) else [value]
        return [name for name in names if isinstance(name, str) and name not in ("", "(none)")]

    category, amounts = chosen("x" if view == "line" else "index"), chosen("value")
    if not (category and amounts):
        return None
    if view == "bars" and (series := chosen("key")):
        return Columns(category=category[0], amounts=amounts, series=series[0])
    return Columns(category=category[0], amounts=amounts)


def _lack(rule: Rule, view: View) -> str:
    """Say why a rule cannot be an action, if it cannot."""
    if rule.customization == "set page":
        return "a click does not turn the page"
    if rule.customization != "set variable" or not rule.customization_value:
        return "it sets no parameter"
    name = f"${PREFIX}{rule.customization_value}"
    if rule.condition == "rowCheck":
        return f"rows cannot be ticked to set {name}"
    if view == "map":
        return f"a point cannot set {name} to a key of its node, but only to a column"
    if rule.condition == "onLinkClick":
        return f"a click on a relationship cannot set {name}"
    if rule.condition not in ("Click", "doubleClick", "onNodeClick"):
        return f"“{rule.condition:.50}” cannot set {name}"
    if not (rule.value or (view == "table" and rule.field)):
        return f"it names no value for {name}"
    return ""


def _action(rule: Rule, view: View) -> Action:
    name, value = PREFIX + rule.customization_value, rule.value or rule.field
    if view == "picture":
        value = value.rpartition(".")[2]  # Before version 2.4.3, the label stands before the key.
    if view in ("picture", "table") and rule.field:
        return Action(parameter=name, value=value, on=rule.field)
    return Action(parameter=name, value=value)


def _losses(report: Report) -> Iterator[str]:
    if report.database not in ("", "neo4j"):
        yield f"It read the database {report.database:.100}, and now reads the broker's."
    if not report.settings.autorun:
        yield "It waited to be run, and now runs by itself."
    others = (report.settings.model_extra or {}).items()
    if lost := [name for name, value in others if value and not _OF_LOOKS.search(name)]:
        yield f"These settings are left out: {', '.join(lost):.300}."


def _own_parameters(report: Report) -> str:
    given = report.parameters
    with suppress(ValueError):
        given = from_json(given, allow_inf_nan=False) if isinstance(given, str) else given
    names = sorted(names_in(report.query) & given.keys()) if isinstance(given, dict) else []
    return json.dumps({name: given[name] for name in names}, ensure_ascii=False) if names else ""
