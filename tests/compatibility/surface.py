"""The public surface as flat facts. A later release may add to them, and must keep every one."""

import dataclasses
import inspect
import re
from enum import Enum
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

import nearmatch.local
import nearmatch_client
from nearmatch.agents import graphrag, langchain
from nearmatch.cli.app import create_app
from nearmatch.config.settings import Settings
from nearmatch.config.users import Account, Limits
from nearmatch.edits.table import NAMES, RELAXATIONS
from nearmatch.service import metrics
from nearmatch_client import protocol, sync

RELEASES = sorted(Path(__file__).with_name("releases").glob("*"))
_EXPORTS = {
    nearmatch_client: [name for name in nearmatch_client.__all__ if name != "sync"],
    sync: ["connect", "Broker", "Answers", "Subscription"],
    nearmatch.local: ["attach", "attach_async"],
    langchain: ["NearmatchGraph"],
    graphrag: ["NearmatchRetriever"],
}
_LISTS = ("enum", "anyOf", "oneOf")


def surface():
    """What is on offer, and what is demanded of a caller. The demands may only become fewer."""
    facts = {*_commands(), *_settings(), *_wire(), *_python(), *_names()}
    demands = {fact for fact in facts if fact.startswith("must ")}
    return {"offers": sorted(facts - demands), "demands": sorted(demands)}


def _commands():
    root = typer.main.get_command(create_app())
    for name, command in {"": root, **root.commands}.items():
        hints = get_type_hints(inspect.unwrap(command.callback))
        for flag in command.params:
            takes = "alone" if getattr(flag, "is_flag", False) else "with a value"
            for spelling in flag.opts:
                called = f"nearmatch {name} {spelling}".replace("  ", " ")
                yield f"{called} {takes}"
                yield from (f"{called} {choice}" for choice in _choices(hints.get(flag.name)))
                yield from [f"{called} repeated"] * flag.multiple
                yield from [f"must nearmatch {name}: {spelling}"] * flag.required
        yield f"nearmatch {name}".strip()


def _choices(kind):
    if inspect.isclass(kind) and issubclass(kind, Enum):
        return [member.value for member in kind]
    return [kind] if isinstance(kind, str) else [c for k in get_args(kind) for c in _choices(k)]


def _settings():
    for prefix, model in ("", Settings), ("users.*.", Account), ("limits.", Limits):
        yield from (f"setting {prefix}{name}" for name in model.model_fields)


def _wire():
    definitions = protocol.json_schema()["$defs"]
    yield f"wire {protocol.SUBPROTOCOL} at {protocol.PATH} on {protocol.DEFAULT_PORT}"
    for name, schema in definitions.items():
        is_sent = schema.get("additionalProperties") is False
        yield from _schema(f"wire {name}", schema)
        for field in schema.get("required", ()):
            yield f"must wire {name}: {field}" if is_sent else f"wire {name} always has {field}"
        for field, own in schema.get("properties", {}).items():
            yield from _schema(f"wire {name}.{field}", own)
            if is_sent and "default" in own:
                yield f"wire {name}.{field} defaults to {own['default']}"
            if is_sent:
                yield from (f"must wire {name}.{field}: {bound}" for bound in _bounds(own))


def _schema(place, schema):
    if not isinstance(schema, dict):
        yield f"{place} may be {schema}"
        return
    yield place
    for key in ("type", "const", "$ref"):
        yield from [f"{place} may be {schema.get(key)}".replace("#/$defs/", "")] * (key in schema)
    for option in (option for key in _LISTS for option in schema.get(key, ())):
        yield from _schema(place, option)
    for key in ("items", "additionalProperties"):
        yield from _schema(f"{place}[]", schema[key]) if isinstance(schema.get(key), dict) else ()


def _bounds(schema):
    yield from (f"{key} {value}" for key, value in schema.items() if re.search("(?i)min|max", key))
    for option in schema.get("anyOf", ()):
        yield from _bounds(option)


def _python():
    for module, names in _EXPORTS.items():
        for name in names:
            place, thing = f"python {module.__name__}.{name}", getattr(module, name)
            yield from _members(place, thing) if inspect.isclass(thing) else _call(place, thing)
    for name, thing in vars(protocol).items():
        if inspect.isclass(thing) and issubclass(thing, BaseModel) and name[0] != "_":
            yield from [f"python protocol.{name}"] * (thing is not BaseModel)


def _members(place, kind):
    yield from (f"{place} is a {base.__name__}" for base in kind.__mro__ if _is_public(base))
    if dataclasses.is_dataclass(kind):
        yield from (f"{place}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
        if kind.__module__.endswith(".values"):
            yield from _call(place, kind)
    if kind.__module__.startswith("nearmatch.agents."):  # Users make the adapters themselves.
        yield from _call(place, kind.__init__)
    for name, member in inspect.getmembers(kind):
        is_protocol = re.fullmatch(r"__(a?(enter|exit|iter|next)|getitem|len)__", name)
        if isinstance(member, property) and name[0] != "_":
            yield f"{place}.{name}"
        elif _is_own_function(member) and (is_protocol or name[0] != "_"):
            yield from _call(f"{place}.{name}", member)


def _is_own_function(member):
    """What an adapter inherits from its framework is not ours to promise."""
    return inspect.isfunction(member) and member.__module__.startswith("nearmatch")


def _is_public(kind):
    return kind is Exception or kind.__name__ in nearmatch_client.__all__


def _call(place, function):
    yield f"{place}() is {'async' if inspect.iscoroutinefunction(function) else 'plain'}"
    for number, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{place}() takes any {parameter.kind.description}"
        elif parameter.name != "self":
            yield f"{place}() takes {parameter.name}"
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{place}() takes {parameter.name} at {number}"
            if parameter.default is parameter.empty:
                yield f"must {place}(): {parameter.name}"


def _names():
    yield from (f"edit {name}" for name in {*NAMES, *RELAXATIONS})
    yield from (
        f"metric {m}"
        for m in re.findall(r"(?m)^# TYPE (.*)", metrics.exposition())
        if "_created" not in m
    )
