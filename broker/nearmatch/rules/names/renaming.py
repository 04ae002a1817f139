"""What replacing a label, a type and a key have in common."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.quoting import quote_name
from nearmatch.rules.rule import Change, Confidence

_MAX_OPTIONS = 8
"""For one mistake. In a large schema many names fit, and the unlikeliest are noise."""


@dataclass(frozen=True)
class Option:
    """Another name for one place."""

    name: Name
    other: str
    mends: bool
    """Whether the name is wrong there, and the other is less so."""
    penalty: int
    tie_break: float = 0


def rename(
    options: Iterable[Option], prefix: str, unknown: Sequence[Name] = ()
) -> Iterator[Change]:
    """One mistake, however often it is repeated, makes one change for each way to mend it.

    A name among `unknown`, which the graph has nowhere, is replaced wherever it stands.
    """
    mistakes: dict[object, dict[str, list[Option]]] = defaultdict(lambda: defaultdict(list))
    for option in options:
        # Under a negation no row can bear out a guess.
        if option.name.polarity is not Polarity.NEGATED or option.penalty < Likeness.RELATED:
            mistakes[option.name.text, option.mends or option.name.binding][option.other].append(
                option
            )
    for ways in mistakes.values():
        changes = [_change(places, prefix, unknown) for places in ways.values()]
        yield from sorted(changes, key=lambda r: (r.penalty, -r.tie_break, r.description))[
            :_MAX_OPTIONS
        ]


def unless_renamed(
    analysed: AnalysedQuery, names: Iterable[Name], options: Iterable[Option]
) -> Iterator[Option]:
    """Yield the options, but for a name that seems to have been renamed only its new name."""
    renamed = {name: new for name in names if (new := analysed.renamed_to(name))}
    yield from (Option(name, new, mends=True, penalty=0) for name, new in renamed.items())
    yield from (option for option in options if option.name not in renamed)


def _change(places: list[Option], prefix: str, unknown: Sequence[Name]) -> Change:
    first = min(places, key=lambda option: option.name.span)
    written, other = first.name.text, first.other
    names = {option.name for option in places} | {name for name in unknown if name.text == written}
    tie_break = len(places) + max(option.tie_break for option in places)
    if likeness.of_names(written, other) < Likeness.UNLIKE:
        tie_break += likeness.closeness(written, other) / 4
    return Change.nearby(
        first.name.span,
        f"replaced {prefix}{quote_name(written)} with {prefix}{quote_name(other)}",
        [name.respelt(other) for name in names],
        min(option.name.polarity for option in places),
        penalty=min(option.penalty for option in places),
        tie_break=tie_break,
        replacement=other,
    )


def commonness(count: int) -> float:
    """From 0 towards 1: other things being equal, people ask about what there is most of."""
    return 1 - 1 / (1 + math.log1p(count) / 8)


def of_name(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    """Grade a new label or type for one that the graph lacks."""
    name = mismatch.about(Name)
    new = change.replacement
    grade = likeness.of_names(name.text, new)
    if grade > Likeness.MISTYPED and new == analysed.renamed_to(name):
        return Confidence.GUESS
    if grade <= Likeness.MISTYPED and not likeness.differ_in_digits(name.text, new):
        return Confidence.LIKELY
    if set(likeness.words(name.text)) < set(likeness.words(new)):
        return Confidence.LIKELY if name.polarity is Polarity.REQUIRED else Confidence.GUESS
    is_called_for = _is_implied(analysed, name, new) or _is_one_of_several(analysed, name)
    return Confidence.GUESS if grade < Likeness.UNLIKE or is_called_for else None


def of_owner(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    """Grade a new label or type for the owner of a missing key. No key may fit the old one."""
    key = mismatch.about(Name)
    keys = analysed.keys_of(key.binding)
    if keys & analysed.inference.keys(key.binding) or _is_named_after(analysed, change):
        return None
    return Confidence.LIKELY if len(keys) > 1 else Confidence.GUESS


def _is_one_of_several(analysed: AnalysedQuery, name: Name) -> bool:
    """Whether a type between two known labels is not the only one that was unknown.

    An author who makes up one name may want what the graph lacks. One who makes up several does
    not know its names.
    """
    if name.binding.is_node:
        return False
    hop, schema = name.binding.all_hops[0], analysed.schema
    has_ends = all(analysed.inference.labels(end) & schema.labels for end in (hop.left, hop.right))
    origins = analysed.query.origins or ()
    wrong = {
        each.text
        for each in analysed.names
        if not each.binding.is_node
        if not analysed.is_known(each) or None in origins[each.span.start : each.span.end]
    }
    return has_ends and len(wrong) > 1


def _is_implied(analysed: AnalysedQuery, name: Name, new: str) -> bool:
    """Whether the names around an unknown one, all of them known, leave only `new` for it."""
    inference, schema, binding = analysed.inference, analysed.schema, name.binding
    others = (other for other in analysed.names if other.text != name.text)
    unknown = {other.binding.root for other in others if not analysed.is_known(other)}
    hops = [
        h for h in binding.all_hops if unknown.isdisjoint(b.root for b in (h.left, h.link, h.right))
    ]
    if binding.is_node:
        typed = [hop for hop in hops if hop.relationship.types]
        places = frozenset.intersection(
            schema.everywhere, *(inference.reached(binding, hop) for hop in typed)
        )
        keys = analysed.keys_of(binding)
        fitting = [place for place in places if keys <= schema.summary.nodes[place].keys]
        return bool((typed or keys) and fitting) and all(new in place for place in fitting)
    if not hops:
        return False
    left, right = inference.ends(hops[0])
    link = inference.link(hops[0].relationship)
    fitting_types = {
        t for t in schema.types if inference.fits(hops[0], link._replace(types=frozenset([t])))
    }
    # Nodes of one label are related in more ways than a graph can hold.
    return fitting_types == {new} and left.isdisjoint(right)


def _is_named_after(analysed: AnalysedQuery, change: Change) -> bool:
    """Whether a variable points to the label or type that is replaced, and not to the new one."""
    name = next((name for name in analysed.names if name.span == change.span), None)
    if name is None:
        return False
    old, new = (
        likeness.suggests([name.binding.variable], t) for t in (name.text, change.replacement)
    )
    return old > new
