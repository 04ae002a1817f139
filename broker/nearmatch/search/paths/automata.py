"""Weighted automata over hops and tests."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.hops import HopAtom
from nearmatch.rules.step import Step
from nearmatch.search.paths.expressions import (
    MAX_STATES,
    Alternatives,
    Chain,
    NodeTest,
    PathExpression,
    Star,
    too_long,
)

START, ACCEPT = 0, 1


class Move(NamedTuple):
    """What a transition does: take a hop, test a node, or neither, and by which edits."""

    atom: HopAtom | NodeTest | None
    steps: tuple[Step, ...] = ()
    cost: Decimal = Decimal(0)
    """The sum of the steps' costs. As a field, it tells apart moves that differ only in cost."""
    is_new_hop: bool = False
    """Whether its step brings in a hop, which is then named at the end of the description."""
    is_star: bool = False
    """Whether it is a loop that repeats one hop."""

    @classmethod
    def edited(
        cls, atom: HopAtom | NodeTest | None, *steps: Step, is_new_hop: bool = False
    ) -> "Move":
        return cls(atom, steps, sum((step.cost for step in steps), Decimal(0)), is_new_hop)

    @property
    def backwards(self) -> "Move":
        return self._replace(atom=self.atom.backwards) if isinstance(self.atom, HopAtom) else self


FREE = Move(None)
"""The move with no hop, no test and no cost."""


Shape = tuple[Move, ...]
"""A way through an automaton, with each loop on one hop left as a star. It is one rewrite."""


class Transition(NamedTuple):
    source: int
    move: Move
    target: int


@dataclass
class Automaton:
    """A nondeterministic automaton that goes from the state START to the state ACCEPT."""

    transitions: list[Transition] = field(default_factory=list)
    states: int = 2

    def new_state(self) -> int:
        if self.states == MAX_STATES:
            raise too_long()
        self.states += 1
        return self.states - 1

    def add(self, source: int, move: Move, target: int) -> None:
        self.transitions.append(Transition(source, move, target))

    def build(self, expression: PathExpression, start: int, *, may_loop: bool = False) -> int:
        """Add the states of an expression after `start`, and return the last of them.

        With `may_loop`, a star of one hop needs no state of its own, and loops on `start`.
        """
        if isinstance(expression, Chain):
            for part in expression.parts:
                start, may_loop = (
                    self.build(part, start, may_loop=may_loop),
                    isinstance(part, HopAtom),
                )
            return start
        is_loop = isinstance(expression, Star) and isinstance(expression.part, HopAtom)
        end = start if may_loop and is_loop else self.new_state()
        match expression:
            case Alternatives(parts):
                for part in parts:
                    self.add(self.build(part, start), FREE, end)
            case Star(part):
                if end != start:
                    self.add(start, FREE, end)
                if isinstance(part, HopAtom):
                    self.add(end, Move(part, is_star=True), end)
                else:
                    self.add(self.build(part, end), FREE, end)
            case _:
                self.add(start, Move(expression), end)
        return end

    def backwards(self) -> "Automaton":
        def flipped(state: int) -> int:
            return {START: ACCEPT, ACCEPT: START}.get(state, state)

        turned = [Transition(flipped(t), m.backwards, flipped(s)) for s, m, t in self.transitions]
        return replace(self, transitions=turned)

    def free_from(self, state: int) -> set[int]:
        """Return the states that free moves reach from a state, and that state."""
        reached, waiting = {state}, [state]
        while waiting:
            here = waiting.pop()
            new = {t for s, m, t in self.transitions if s == here and m == FREE} - reached
            reached |= new
            waiting += new
        return reached

    def exact_hops(self) -> list[tuple[int, HopAtom, int]]:
        """Return the hops that take no edit, each between its source and its target."""
        return [
            (source, move.atom, target)
            for source, move, target in self.transitions
            if isinstance(move.atom, HopAtom) and not move.steps
        ]

    @cached_property
    def leaving(self) -> list[list[Transition]]:
        """The transitions from each state. It is cached, so read it only after the last `add`."""
        found: list[list[Transition]] = [[] for _ in range(self.states)]
        for transition in dict.fromkeys(self.transitions):
            found[transition.source].append(transition)
        return found

    def extend(self, shape: Shape, move: Move, target: int) -> Shape:
        """Return a shape after one more move, which leads to `target`.

        The loops of a state join the shape on arrival, whether or not they are taken.
        """
        if move.is_star:
            return shape
        own = [move] if move.atom or move.steps else []
        loops = [t.move for t in self.leaving[target] if t.move.is_star]
        if loops and not move.atom and [m for m in shape if m.atom][-1:] == loops:
            return (*shape, *own)
        return (*shape, *own, *loops)
