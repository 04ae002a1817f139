"""The order in which the exact pieces of a branch and its conjuncts are joined."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import scopes_in
from nearmatch.cypher.tokens import tokens_in
from nearmatch.diagnosis.constraints import Constraint, Kind, Part, standing
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import read_stage
from nearmatch.search.paths.automata import Automaton
from nearmatch.search.paths.compiling import compile_conjunct
from nearmatch.search.paths.conjuncts import Branch, Conjunct
from nearmatch.search.paths.expressions import Test
from nearmatch.search.paths.relax import Knowledge


class Piece(NamedTuple):
    """A connected part of the exact query."""

    cypher: str
    """Empty if it is a bare node."""
    ends: tuple[str, ...]
    is_source: bool = False
    """Whether it begins with the clauses before the marked ones, and so must come first."""


@dataclass(frozen=True, eq=False)
class Walk:
    """A conjunct, from one of its ends to the other."""

    conjunct: Conjunct
    automaton: Automaton
    is_backwards: bool = False

    @property
    def start(self) -> str | None:
        return (self.conjunct.right if self.is_backwards else self.conjunct.left).variable

    @property
    def end(self) -> str | None:
        return (self.conjunct.left if self.is_backwards else self.conjunct.right).variable

    @cached_property
    def backwards(self) -> "Walk":
        return Walk(self.conjunct, self.automaton.backwards(), not self.is_backwards)

    def matches_of_start(self, name: str) -> str:
        """A MATCH of each node that it can start at, at any cost."""
        automaton, conditions, state = self.automaton, [], 0
        while True:
            tests = [t.move.atom for t in automaton.leaving[state] if isinstance(t.move.atom, Test)]
            if not tests or len(tests) < len(automaton.leaving[state]):
                break
            conditions.append(Test.any_of(list(dict.fromkeys(tests))).on(name))
            [state, *others] = {transition.target for transition in automaton.leaving[state]}
            if others:
                break
        return f"MATCH ({name})" + (f" WHERE {' AND '.join(conditions)}" if conditions else "")


class Layout:
    """A branch, taken apart."""

    def __init__(self, branch: Branch, knowledge: Knowledge) -> None:
        query = branch.skeleton
        self.branch = branch
        self.walks = [Walk(c, compile_conjunct(c, knowledge)) for c in branch.conjuncts]
        self.paths = {conjunct.path for conjunct in branch.conjuncts if conjunct.path}
        [clauses], run = query.branches, branch.clauses
        self._stage = read_stage(query, clauses, scopes_in(query, clauses), run.start - 1, run.stop)
        parts = self._parts()
        self.pieces = [self._piece(part) for part in parts]
        left = self._stage.whole.difference(*parts)
        self.conditions = [c.text for c in self._stage.of(Kind.PREDICATE, within=left)]
        """Those that span pieces, or read a walk. They are tested last."""
        self.rest = query.text[clauses[run.stop].span.start :]

    def piece_of(self, name: str | None) -> Piece:
        return next((piece for piece in self.pieces if name in piece.ends), Piece("", ()))

    def seed(self, walk: Walk) -> str:
        """The clauses that match where a walk would start, if nothing came before it."""
        own = walk.matches_of_start(quote_name(walk.start or "_start"))
        return "\n".join(filter(None, [self.piece_of(walk.start).cypher, own]))

    def order(self, sizes: Mapping[Walk, float]) -> list[Piece | Walk]:
        """Walk on from what is bound, or else start where there are the fewest nodes."""
        steps: list[Piece | Walk] = [piece for piece in self.pieces if piece.is_source]
        waiting = list(self.walks)
        while waiting:
            bound = {name for step in steps if isinstance(step, Piece) for name in step.ends}
            ways = [(way, walk) for walk in waiting for way in (walk, walk.backwards)]
            way, walk = min(
                ways,
                key=lambda w: (
                    w[0].start not in bound,
                    w[0].end not in bound,
                    sizes[w[0]],
                    w[0].is_backwards,
                ),
            )
            waiting.remove(walk)
            for step in (self.piece_of(way.start), way, self.piece_of(way.end)):
                is_new = isinstance(step, Walk) or (step.ends and step not in steps)
                steps += [step] if is_new else []
        return steps + [piece for piece in self.pieces if piece not in steps]

    def _parts(self) -> list[Part]:
        stage = self._stage
        loose = [c for c in stage.of(Kind.PREDICATE) if not c.inline_in]
        free = [c for c in loose if c.needs and not self._reads_a_walk(c)]
        frames = stage.pieces(standing(stage.whole.difference(loose)))
        return [frame.union(c for c in free if c.needs <= frame) for frame in frames]

    def _reads_a_walk(self, predicate: Constraint) -> bool:
        tokens = tokens_in(self._stage.query.tokens, predicate.span)
        return any(token.is_name and token.value in self.paths for token in tokens)

    def _piece(self, part: Part) -> Piece:
        names = {name for node in self._stage.of(Kind.NODE, within=part) for name in node.names}
        ends = names & {name for walk in self.walks for name in (walk.start, walk.end)}
        is_bare = bool(ends) and len(part) == 1
        cypher = "" if is_bare else render(self._stage, part)
        return Piece(cypher, tuple(sorted(filter(None, ends))), self._stage.source in part)
