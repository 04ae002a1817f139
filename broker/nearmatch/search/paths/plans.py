"""The order in which the exact pieces of a branch and its conjuncts are joined."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import render_where
from nearmatch.cypher.syntax import scopes_in
from nearmatch.diagnosis.constraints import Constraint, ConstraintSet, self_contained
from nearmatch.diagnosis.rendering import render
from nearmatch.diagnosis.stages import read_stage
from nearmatch.rules.step import Step
from nearmatch.search.paths.automata import START, Automaton, Shape
from nearmatch.search.paths.compiling import compile_conjunct
from nearmatch.search.paths.conjuncts import Conjunct, MarkedBranch
from nearmatch.search.paths.expressions import NodeTest
from nearmatch.search.paths.relax import PathRules


class Piece(NamedTuple):
    """A connected part of the exact query."""

    cypher: str
    """Its MATCH clauses, or nothing if it is a bare node."""
    ends: tuple[str, ...]
    """The variables at which walks join it."""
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

    def steps_of(self, shape: Shape) -> Iterator[Step]:
        """Yield the edits of one of its shapes from left to right, as the path was written."""
        moves = [move.backwards for move in reversed(shape)] if self.is_backwards else shape
        for move in moves:
            for step in move.steps:
                if move.is_new_hop and isinstance(move.atom, HopAtom):
                    yield replace(step, description=f"{step.description} {move.atom.arrow()}")
                else:
                    yield step

    def matches_of_start(self, name: str) -> str:
        """Write a MATCH of each node that the walk can start at, at any cost."""
        automaton, conditions, state = self.automaton, [], START
        while True:
            tests = [
                t.move.atom for t in automaton.leaving[state] if isinstance(t.move.atom, NodeTest)
            ]
            if not tests or len(tests) < len(automaton.leaving[state]):
                break
            conditions.append(NodeTest.any_of(list(dict.fromkeys(tests))).on(name))
            [state, *others] = {transition.target for transition in automaton.leaving[state]}
            if others:
                break
        return f"MATCH ({name}){render_where(conditions)}"


Leg = Piece | Walk
"""One operand of the join that answers a branch."""


class BranchPlan:
    """A branch, taken apart into exact pieces and the walks between them."""

    def __init__(self, branch: MarkedBranch, rules: PathRules) -> None:
        query = branch.skeleton
        self.branch = branch
        self.walks = [Walk(c, compile_conjunct(c, rules)) for c in branch.conjuncts]
        self.paths = {conjunct.path for conjunct in branch.conjuncts if conjunct.path}
        [clauses], run = query.branches, branch.clauses
        self._stage = read_stage(query, clauses, scopes_in(clauses), run)
        parts = self._parts()
        self.pieces = [self._piece(part) for part in parts]
        left = self._stage.whole.difference(*parts)
        self.conditions = [c.text for c in self._stage.predicates(left)]
        """The conditions that span pieces, or read a walk. They are tested last."""
        self.rest = query.text[clauses[run.stop].span.start :]

    def piece_of(self, name: str | None) -> Piece:
        return next((piece for piece in self.pieces if name in piece.ends), Piece("", ()))

    def seed(self, walk: Walk) -> str:
        """Write the clauses that match where a walk would start, if nothing came before it."""
        own = walk.matches_of_start(quote_name(walk.start or "_start"))
        return "\n".join(filter(None, [self.piece_of(walk.start).cypher, own]))

    def order(self, sizes: Mapping[Walk, float]) -> list[Leg]:
        """Order the legs: go on from a bound node, or else start where `sizes` has the fewest."""
        legs: list[Leg] = [piece for piece in self.pieces if piece.is_source]

        def rank(way: Walk) -> tuple[bool, bool, float, bool]:
            bound = {name for leg in legs if isinstance(leg, Piece) for name in leg.ends}
            return way.start not in bound, way.end not in bound, sizes[way], way.is_backwards

        waiting = list(self.walks)
        while waiting:
            way = min((way for walk in waiting for way in (walk, walk.backwards)), key=rank)
            waiting = [walk for walk in waiting if walk.conjunct is not way.conjunct]
            for leg in (self.piece_of(way.start), way, self.piece_of(way.end)):
                if isinstance(leg, Walk) or (leg.ends and leg not in legs):
                    legs.append(leg)
        return legs + [piece for piece in self.pieces if piece not in legs]

    def _parts(self) -> list[ConstraintSet]:
        stage = self._stage
        loose = [c for c in stage.predicates() if not c.inline_in]
        free = [c for c in loose if c.needs and not self._reads_a_walk(c)]
        frames = stage.pieces(self_contained(stage.whole.difference(loose)))
        return [frame.union(c for c in free if c.needs <= frame) for frame in frames]

    def _reads_a_walk(self, predicate: Constraint) -> bool:
        variables = self._stage.query.find(Variable)
        return any(v.name in self.paths and predicate.span.holds(v.span) for v in variables)

    def _piece(self, part: ConstraintSet) -> Piece:
        names = {name for node in self._stage.nodes(part) for name in node.names}
        ends = names & {name for walk in self.walks for name in (walk.start, walk.end)}
        is_bare = bool(ends) and len(part) == 1
        cypher = "" if is_bare else render(self._stage, part)
        return Piece(cypher, tuple(sorted(filter(None, ends))), self._stage.source in part)
