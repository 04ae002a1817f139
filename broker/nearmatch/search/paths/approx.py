"""APPROX: insert, delete, substitute, invert and transpose hops, each at most once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.rules.step import Step
from nearmatch.search.paths.automata import Automaton, Move

ANY = "*"


@dataclass(frozen=True)
class PathCosts:
    """The user's costs for marked paths. An edit costs 1 unless they say otherwise."""

    by_edit: Mapping[str, Decimal | None]
    insertions: Mapping[str, Decimal] | None = None
    """If given, the only types that may be inserted, with their costs."""
    substitutions: Mapping[str, Mapping[str, Decimal]] | None = None
    """If given, the only types that may replace each type, with their costs."""

    def of(self, edit: str) -> Decimal | None:
        """Return the cost of an edit, or None if it is turned off."""
        return self.by_edit.get(edit, Decimal(1))


def approximate(automaton: Automaton, states: Iterable[int], span: Span, costs: PathCosts) -> None:
    """Add a transition for each edit of each hop. New hops may be inserted at any of `states`."""
    hops = automaton.exact_hops()
    for state in states:
        for hop, cost in _insertions(costs):
            step = Step("insert_hop", "inserted", span, cost)
            automaton.add(state, Move.edited(hop, step, is_new_hop=True), state)
    for source, hop, target in hops:
        arrow = hop.arrow()
        for other, cost in _substitutes(hop, costs):
            step = Step("substitute_type", f"replaced {arrow} with", hop.span, cost)
            automaton.add(source, Move.edited(other, step, is_new_hop=True), target)
        if (price := costs.of("reverse_direction")) and hop.direction is not Direction.EITHER:
            step = Step("reverse_direction", f"reversed {arrow}", hop.span, price)
            automaton.add(source, Move.edited(hop.backwards, step), target)
        if (price := costs.of("remove_hop")) and source != target:
            step = Step("remove_hop", f"removed {arrow}", hop.span, price)
            automaton.add(source, Move.edited(None, step), target)
        if price := costs.of("swap_hops"):
            onwards = automaton.free_from(target)
            for _, second, after in (h for h in hops if h[0] in onwards and h[1] != hop):
                step = Step("swap_hops", f"swapped {arrow} and {second.arrow()}", hop.span, price)
                between = automaton.new_state()
                automaton.add(source, Move.edited(second, step), between)
                automaton.add(between, Move(hop), after)


def _insertions(costs: PathCosts) -> Iterator[tuple[HopAtom, Decimal]]:
    if cost := costs.of("insert_hop"):
        listed = {ANY: cost} if costs.insertions is None else costs.insertions
        yield from _hops_in(listed, Direction.EITHER)


def _substitutes(hop: HopAtom, costs: PathCosts) -> Iterator[tuple[HopAtom, Decimal]]:
    """Yield the hops that may replace a hop. Only a type that is named keeps its direction."""
    if not (cost := costs.of("substitute_type")):
        return
    tables = {ANY: {ANY: cost}} if costs.substitutions is None else costs.substitutions
    for name in hop.named_types or [ANY]:
        for other, price in _hops_in(
            {**tables.get(ANY, {}), **tables.get(name, {})}, hop.direction
        ):
            # Its own type the other way round is an inversion, which has a price of its own.
            if other.negated and not hop.negated:
                yield replace(other, types=other.types | hop.types), price
            elif other.negated and hop.types:
                yield HopAtom(hop.types, Direction.EITHER), price
            elif not other.negated:
                yield other, price


def _hops_in(listed: Mapping[str, Decimal], usual: Direction) -> Iterator[tuple[HopAtom, Decimal]]:
    """Yield the hop that each key of a table of costs stands for, with its cost."""
    named = frozenset(name.strip("<>") for name in listed if name != ANY)
    for name, cost in listed.items():
        if name == ANY:
            yield HopAtom(named, Direction.EITHER, negated=True), cost
        else:
            yield HopAtom(frozenset([name.strip("<>")]), _direction_of(name) or usual), cost


def _direction_of(name: str) -> Direction | None:
    """Read the arrow in a table's key: `T>` points from left to right, and `<T` the other way."""
    if name.endswith(">"):
        return Direction.RIGHT
    return Direction.LEFT if name.startswith("<") else None
