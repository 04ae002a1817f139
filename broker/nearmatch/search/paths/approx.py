"""APPROX: insert, delete, substitute, invert and transpose hops, each at most once."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.search.paths.automata import Automaton, Edit
from nearmatch.search.paths.expressions import Hop

ANY = "*"


@dataclass(frozen=True)
class Prices:
    costs: Mapping[str, Decimal | None]
    insertions: Mapping[str, Decimal] | None = None
    substitutions: Mapping[str, Mapping[str, Decimal]] | None = None

    def of(self, edit: str) -> Decimal | None:
        return self.costs.get(edit, Decimal(1))


def approximate(automaton: Automaton, states: Iterable[int], span: Span, prices: Prices) -> None:
    """`states` are those between the path's two ends."""
    hops = list(automaton.exact_hops())
    for state in states:
        for hop, cost in _insertions(prices):
            automaton.add(state, hop, state, Edit("insert_hop", "inserted", span, cost, True))
    for source, hop, target in hops:
        arrow = hop.arrow()
        for other, cost in _substitutes(hop, prices):
            edit = Edit("substitute_type", f"replaced {arrow} with", hop.span, cost, True)
            automaton.add(source, other, target, edit)
        if (price := prices.of("reverse_direction")) and hop.direction is not Direction.EITHER:
            edit = Edit("reverse_direction", f"reversed {arrow}", hop.span, price)
            automaton.add(source, hop.backwards, target, edit)
        if (price := prices.of("remove_hop")) and source != target:
            automaton.add(
                source, None, target, Edit("remove_hop", f"removed {arrow}", hop.span, price)
            )
        if price := prices.of("swap_hops"):
            onwards = automaton.free_from(target)
            for _, second, after in (h for h in hops if h[0] in onwards and h[1] != hop):
                edit = Edit("swap_hops", f"swapped {arrow} and {second.arrow()}", hop.span, price)
                automaton.add(source, second, between := automaton.new_state(), edit)
                automaton.add(between, hop, after)


def _insertions(prices: Prices) -> Iterator[tuple[Hop, Decimal]]:
    if cost := prices.of("insert_hop"):
        listed = {ANY: cost} if prices.insertions is None else prices.insertions
        yield from _priced(listed, Direction.EITHER)


def _substitutes(hop: Hop, prices: Prices) -> Iterator[tuple[Hop, Decimal]]:
    """Another type, or any, either way round. A type that is named keeps the hop's direction."""
    if not (cost := prices.of("substitute_type")):
        return
    tables = {ANY: {ANY: cost}} if prices.substitutions is None else prices.substitutions
    for name in sorted(() if hop.negated else hop.types) or [ANY]:
        for other, price in _priced({**tables.get(ANY, {}), **tables.get(name, {})}, hop.direction):
            # Its own type the other way round is an inversion, which has a price of its own.
            if other.negated and not hop.negated:
                yield replace(other, types=other.types | hop.types), price
            elif other.negated and hop.types:
                yield Hop(hop.types, Direction.EITHER), price
            elif not other.negated:
                yield other, price


def _priced(listed: Mapping[str, Decimal], usual: Direction) -> Iterator[tuple[Hop, Decimal]]:
    """`T>` points from left to right, and `<T` the other way."""
    named = frozenset(name.strip("<>") for name in listed if name != ANY)
    for name, cost in listed.items():
        direction = (
            Direction.RIGHT if name[-1:] == ">" else Direction.LEFT if name[:1] == "<" else usual
        )
        if name == ANY:
            yield Hop(named, Direction.EITHER, negated=True), cost
        else:
            yield Hop(frozenset([name.strip("<>")]), direction), cost
