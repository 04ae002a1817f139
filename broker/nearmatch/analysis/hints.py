"""The slips that get a `warning` event, each with a suggestion if there is one."""

from collections.abc import Iterator
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness, nearest_name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import Span


class Hint(NamedTuple):
    code: str
    message: str
    span: Span
    suggestion: str | None
    """The text to put in place of the span."""


def find_hints(analysed: AnalysedQuery) -> list[Hint]:
    slips = list(missing_colons(analysed))
    # What an old summary lacks may have been written since.
    if analysed.walker.summary.version:
        slips += (*_unknown_keys(analysed), *_unknown_names(analysed))
    return sorted(slips, key=lambda slip: slip.span)


def missing_colons(analysed: AnalysedQuery) -> Iterator[Hint]:
    """Yield each variable that is spelt like a label or a type, and has none itself."""
    for binding in analysed.bindings.all:
        element = binding.elements[0]
        variable, span = element.variable, element.layout.variable
        if (
            binding.outer
            or not variable
            or not span
            or any(e.layout.all_names for e in binding.elements)
        ):
            continue
        known = analysed.walker.labels if binding.is_node else analysed.walker.types
        # `(person)` is an ordinary variable, unless the label is spelt just so.
        respelt = nearest_name(variable, known, Likeness.RESPELT) if variable[0].isupper() else None
        if meant := variable if variable in known else respelt:
            is_used = analysed.query.mentions[variable] > 1
            suggestion = f"{analysed.query[span] if is_used else ''}:{quote_name(meant)}"
            noun, written = (
                ("node", f"({suggestion})")
                if binding.is_node
                else ("relationship", f"[{suggestion}]")
            )
            message = (
                f"Without a colon, {variable} is a variable that matches any {noun}. "
                f"Did you mean {written}?"
            )
            yield Hint("missing_colon", message, span, suggestion)


def _unknown_keys(analysed: AnalysedQuery) -> Iterator[Hint]:
    returns = [branch[-1].span for branch in analysed.query.branches]
    told: set[tuple[object, str]] = set()
    for key in analysed.missing_keys:
        if not analysed.inference.labels(key.binding) <= analysed.walker.labels:
            continue  # The label is the slip.
        if (key.binding, key.text) not in told and any(
            clause.holds(key.span) for clause in returns
        ):
            told.add((key.binding, key.text))
            groups = [names for names, _ in analysed.inference.groups(key.binding)]
            shared = sorted(frozenset.intersection(*groups)) if groups else []
            noun = "node" if key.binding.is_node else "relationship"
            owner = (
                f"{''.join(f':{name}' for name in shared)} {noun}"
                if shared
                else f"{noun} that fits here"
            )
            meant = nearest_name(key.text, analysed.inference.keys(key.binding), Likeness.RELATED)
            hint = f" Did you mean {meant}?" if meant else ""
            message = f"No {owner} has the key {key.text}, so it is always null.{hint}"
            yield Hint("unknown_key", message, key.span, meant and quote_name(meant))


def _unknown_names(analysed: AnalysedQuery) -> Iterator[Hint]:
    """Where a row does not depend on it, such a name leaves wrong rows rather than none."""
    for name in analysed.names:
        if name.polarity is not Polarity.REQUIRED and not analysed.is_known(name):
            is_label = name.binding.is_node
            known = analysed.walker.labels if is_label else analysed.walker.types
            meant = nearest_name(name.text, known, Likeness.RELATED)
            hint = f" Did you mean {meant}?" if meant else ""
            noun = "label" if is_label else "type"
            message = f"The graph has no {noun} {name.text}, so this part never matches.{hint}"
            yield Hint("unknown_name", message, name.span, meant and quote_name(meant))
