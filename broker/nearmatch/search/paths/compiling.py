"""From a conjunct to its automaton, with all the edits that its mark allows."""

from dataclasses import replace

from nearmatch.search.paths.approx import approximate
from nearmatch.search.paths.automata import Automaton, Move, Transition
from nearmatch.search.paths.conjuncts import Conjunct, End, Family
from nearmatch.search.paths.expressions import Hop, Test
from nearmatch.search.paths.relax import Knowledge


def compile_conjunct(conjunct: Conjunct, knowledge: Knowledge) -> Automaton:
    automaton = Automaton()
    first = automaton.new_state()
    last = automaton.build(conjunct.expression, first)
    middle, hops = range(first, automaton.states), list(automaton.exact_hops())
    if Family.APPROX in conjunct.family:
        approximate(automaton, middle, conjunct.span, knowledge.prices)
    if Family.RELAX in conjunct.family:
        automaton.transitions = [_widened(knowledge, t) for t in automaton.transitions]
        for source, hop, target in hops:
            automaton.transitions += (
                Transition(source, m, target) for m in knowledge.general_hops(hop)
            )
        automaton = _without_constants(automaton, conjunct, knowledge, hops, first, last)
    _add_demands(automaton, 0, conjunct.left, first, knowledge)
    _add_demands(automaton, last, conjunct.right, 1, knowledge)
    return automaton


def _widened(knowledge: Knowledge, transition: Transition) -> Transition:
    move = transition.move
    if isinstance(move.atom, Test) and move.atom.label:
        return transition._replace(move=Move(knowledge.labelled(move.atom.label)))
    if not isinstance(move.atom, Hop) or any(edit.shows_hop for edit in move.edits):
        return transition
    return transition._replace(move=move._replace(atom=knowledge.widened(move.atom)))


def _without_constants(
    automaton: Automaton,
    conjunct: Conjunct,
    knowledge: Knowledge,
    hops: list[tuple[int, Hop, int]],
    first: int,
    last: int,
) -> Automaton:
    """Add the ways round a constant end and the hop to it."""
    shortcuts: list[Transition] = []
    for source, hop, target in hops:
        if not conjunct.right.variable and last in automaton.free_from(target):
            shortcuts += (
                Transition(source, m, 1) for m in knowledge.in_place_of(hop, conjunct.right)
            )
        if not conjunct.left.variable and source in automaton.free_from(first):
            moves = knowledge.in_place_of(hop.backwards, conjunct.left)
            shortcuts += (Transition(0, move, target) for move in moves)
    return replace(automaton, transitions=automaton.transitions + shortcuts)


def _add_demands(
    automaton: Automaton, start: int, end: End, stop: int, knowledge: Knowledge
) -> None:
    for demand in end.demands:
        after = automaton.new_state()
        automaton.transitions += (Transition(start, m, after) for m in knowledge.versions(demand))
        start = after
    automaton.add(start, None, stop)
