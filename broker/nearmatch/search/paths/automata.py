"""Weighted automata over hops and tests."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.tokens import Span
from nearmatch.search.paths.expressions import (
    MAX_STATES,
    Chain,
    Choice,
    Expression,
    Hop,
    Star,
    Test,
    too_long,
)


class Edit(NamedTuple):
    kind: str
    words: str
    span: Span
    cost: Decimal
    shows_hop: bool = False
    """Whether the words go on with the hop that was taken."""


class Move(NamedTuple):
    atom: Hop | Test | None
    edits: tuple[Edit, ...] = ()
    is_star: bool = False

    @property
    def cost(self) -> Decimal:
        return sum((edit.cost for edit in self.edits), Decimal(0))

    @property
    def backwards(self) -> "Move":
        return self._replace(atom=self.atom.backwards) if isinstance(self.atom, Hop) else self


Shape = tuple[Move, ...]
"""A way through an automaton, with each loop on one hop left as a star. It is one rewrite."""


class Transition(NamedTuple):
    source: int
    move: Move
    target: int


@dataclass
class Automaton:
    """It starts in state 0, and accepts in state 1."""

    transitions: list[Transition] = field(default_factory=list)
    states: int = 2

    def new_state(self) -> int:
        if self.states == MAX_STATES:
            raise too_long()
        self.states += 1
        return self.states - 1

    def add(self, source: int, atom: Hop | Test | None, target: int, *edits: Edit) -> None:
        self.transitions.append(Transition(source, Move(atom, edits), target))

    def build(self, expression: Expression, start: int, *, is_own: bool = False) -> int:
        """Return the state after it. With `is_own`, a loop may be put on `start` itself."""
        if isinstance(expression, Chain):
            for part in expression.parts:
                start, is_own = self.build(part, start, is_own=is_own), isinstance(part, Hop)
            return start
        is_loop = isinstance(expression, Star) and isinstance(expression.part, Hop)
        end = start if is_own and is_loop else self.new_state()
        match expression:
            case Choice(parts):
                for part in parts:
                    self.add(self.build(part, start), None, end)
            case Star(part):
                self.transitions += [Transition(start, Move(None), end)] * (end != start)
                if isinstance(part, Hop):
                    self.transitions.append(Transition(end, Move(part, is_star=True), end))
                else:
                    self.add(self.build(part, end), None, end)
            case _:
                self.add(start, expression, end)
        return end

    def backwards(self) -> "Automaton":
        def flipped(state: int) -> int:
            return 1 - state if state < 2 else state

        turned = [Transition(flipped(t), m.backwards, flipped(s)) for s, m, t in self.transitions]
        return replace(self, transitions=turned)

    def free_from(self, state: int) -> set[int]:
        """The states that it reaches with no hop, no test and no cost."""
        reached, waiting = {state}, [state]
        while waiting:
            here = waiting.pop()
            new = {t for s, m, t in self.transitions if s == here and m == Move(None)} - reached
            reached |= new
            waiting += new
        return reached

    def exact_hops(self) -> Iterator[tuple[int, Hop, int]]:
        for source, move, target in list(self.transitions):
            if isinstance(move.atom, Hop) and not move.edits:
                yield source, move.atom, target

    @cached_property
    def leaving(self) -> list[list[Transition]]:
        """Ask only once it is built."""
        found: list[list[Transition]] = [[] for _ in range(self.states)]
        for transition in dict.fromkeys(self.transitions):
            found[transition.source].append(transition)
        return found

    def extend(self, shape: Shape, move: Move, target: int) -> Shape:
        """A state's loop is in the shape from each arrival on, whether or not it is taken."""
        if move.is_star:
            return shape
        own = [move] if move.atom or move.edits else []
        loops = [t.move for t in self.leaving[target] if t.move.is_star]
        if loops and not move.atom and [m for m in shape if m.atom][-1:] == loops:
            return (*shape, *own)
        return (*shape, *own, *loops)
