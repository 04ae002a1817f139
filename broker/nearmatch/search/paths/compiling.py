"""Compile a conjunct to an automaton, with all the edits that its mark allows."""

from collections.abc import Iterator

from nearmatch.cypher.hops import HopAtom
from nearmatch.search.paths.approx import approximate
from nearmatch.search.paths.automata import ACCEPT, FREE, START, Automaton, Move, Transition
from nearmatch.search.paths.conjuncts import Conjunct, End, Mark
from nearmatch.search.paths.expressions import NodeTest
from nearmatch.search.paths.relax import PathRules


def compile_conjunct(conjunct: Conjunct, rules: PathRules) -> Automaton:
    """Build an automaton that tests the left end, follows the path, and tests the right end."""
    automaton = Automaton()
    first = automaton.new_state()
    last = automaton.build(conjunct.expression, first)
    middle, hops = range(first, automaton.states), automaton.exact_hops()
    if Mark.APPROX in conjunct.mark:
        approximate(automaton, middle, conjunct.span, rules.costs)
    if Mark.RELAX in conjunct.mark:
        automaton.transitions = [
            Transition(source, _with_descendants(move, rules), target)
            for source, move, target in automaton.transitions
        ]
        for source, hop, target in hops:
            for move in rules.relax_hop(hop):
                automaton.add(source, move, target)
        automaton.transitions += list(
            _skip_constants(automaton, conjunct, rules, first, last, hops)
        )
    _add_demands(automaton, START, conjunct.left, first, rules)
    _add_demands(automaton, last, conjunct.right, ACCEPT, rules)
    return automaton


def _with_descendants(move: Move, rules: PathRules) -> Move:
    """Let a label or a type that the author wrote match all that lies below it, at no cost."""
    if isinstance(move.atom, NodeTest) and move.atom.label:
        return Move(rules.has_class(move.atom.label))
    if isinstance(move.atom, HopAtom) and not move.is_new_hop:
        return move._replace(atom=rules.with_subproperties(move.atom))
    return move


def _skip_constants(
    automaton: Automaton,
    conjunct: Conjunct,
    rules: PathRules,
    first: int,
    last: int,
    hops: list[tuple[int, HopAtom, int]],
) -> Iterator[Transition]:
    """Yield the transitions that leave out a constant end, together with the hop to it."""
    for source, hop, target in hops:
        if not conjunct.right.variable and last in automaton.free_from(target):
            for move in rules.relax_constant(hop, conjunct.right):
                yield Transition(source, move, ACCEPT)
        if not conjunct.left.variable and source in automaton.free_from(first):
            for move in rules.relax_constant(hop.backwards, conjunct.left):
                yield Transition(START, move, target)


def _add_demands(automaton: Automaton, start: int, end: End, stop: int, rules: PathRules) -> None:
    for demand in end.demands:
        after = automaton.new_state()
        for move in rules.relax_demand(demand):
            automaton.add(start, move, after)
        start = after
    automaton.add(start, FREE, stop)
