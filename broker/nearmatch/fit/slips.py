"""Slips that are worth a warning even when the query has rows."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nearmatch.cypher.pattern import Stance
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import Span
from nearmatch.fit import likeness
from nearmatch.fit.likeness import Likeness
from nearmatch.fit.reading import Reading


class Slip(NamedTuple):
    code: str
    message: str
    span: Span
    suggestion: str | None
    """The text to put in place of the span."""


def find_slips(reading: Reading) -> list[Slip]:
    slips = list(_missing_colons(reading))
    # What an old summary lacks may have been written since.
    if reading.walker.summary.version:
        slips += (*_unknown_keys(reading), *_unknown_names(reading))
    return sorted(slips, key=lambda slip: slip.span)


def _missing_colons(reading: Reading) -> Iterator[Slip]:
    for binding in reading.bindings.all:
        element = binding.elements[0]
        variable, span = element.variable, element.layout.variable
        if (
            binding.outer
            or not variable
            or not span
            or any(e.layout.all_names for e in binding.elements)
        ):
            continue
        known = reading.walker.labels if binding.is_node else reading.walker.types
        # `(person)` is an ordinary variable, unless the label is spelt just so.
        respelt = _nearest(variable, known, Likeness.RESPELT) if variable[0].isupper() else None
        if meant := variable if variable in known else respelt:
            is_used = sum(token.value == variable for token in reading.query.tokens) > 1
            suggestion = f"{reading.query[span] if is_used else ''}:{quote_name(meant)}"
            noun, written = (
                ("node", f"({suggestion})")
                if binding.is_node
                else ("relationship", f"[{suggestion}]")
            )
            message = (
                f"Without a colon, {variable} is a variable that matches any {noun}. "
                f"Did you mean {written}?"
            )
            yield Slip("missing_colon", message, span, suggestion)


def _unknown_keys(reading: Reading) -> Iterator[Slip]:
    returns = [branch[-1].span for branch in reading.query.branches]
    told: set[tuple[object, str]] = set()
    for key in reading.missing_keys:
        if not reading.inference.labels(key.binding) <= reading.walker.labels:
            continue  # The label is the slip.
        if (key.binding, key.text) not in told and any(
            clause.holds(key.span) for clause in returns
        ):
            told.add((key.binding, key.text))
            groups = [names for names, _ in reading.inference.groups(key.binding)]
            shared = sorted(frozenset.intersection(*groups)) if groups else []
            noun = "node" if key.binding.is_node else "relationship"
            owner = (
                f"{''.join(f':{name}' for name in shared)} {noun}"
                if shared
                else f"{noun} that fits here"
            )
            meant = _nearest(key.text, reading.inference.keys(key.binding), Likeness.RELATED)
            hint = f" Did you mean {meant}?" if meant else ""
            message = f"No {owner} has the key {key.text}, so it is always null.{hint}"
            yield Slip("unknown_key", message, key.span, meant and quote_name(meant))


def _unknown_names(reading: Reading) -> Iterator[Slip]:
    """Where a row does not depend on it, such a name leaves wrong rows rather than none."""
    for name in reading.names:
        if name.stance is not Stance.REQUIRED and not reading.is_known(name):
            is_label = name.binding.is_node
            known = reading.walker.labels if is_label else reading.walker.types
            meant = _nearest(name.text, known, Likeness.RELATED)
            hint = f" Did you mean {meant}?" if meant else ""
            noun = "label" if is_label else "type"
            message = f"The graph has no {noun} {name.text}, so this part never matches.{hint}"
            yield Slip("unknown_name", message, name.span, meant and quote_name(meant))


def _nearest(written: str, known: Iterable[str], worst: Likeness) -> str | None:
    graded = (
        (likeness.of_names(written, name), -likeness.closeness(written, name), name)
        for name in known
    )
    grade, _, name = min(graded, default=(Likeness.UNLIKE, 0, ""))
    return name if grade <= worst else None
