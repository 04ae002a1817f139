"""RELAX: turn the generalisations that an ontology allows into moves of an automaton."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.rendering import any_of
from nearmatch.cypher.tokens import Span
from nearmatch.rules.relax.ontology_steps import (
    DIRECTION_FROM,
    Generalisation,
    class_replacements,
    ends_at,
    superclasses,
    superkeys,
    supertypes,
)
from nearmatch.rules.step import Step
from nearmatch.schema.ontology import Ontology, Relation
from nearmatch.schema.rdf import RDF
from nearmatch.search.paths.approx import PathCosts
from nearmatch.search.paths.automata import Move
from nearmatch.search.paths.conjuncts import Demand, End, EntryDemand, LabelDemand
from nearmatch.search.paths.expressions import NodeTest

_HAS_TYPE = HopAtom(frozenset([f"{RDF}type"]), Direction.RIGHT)


@dataclass(frozen=True)
class PathRules:
    """The ontology and the costs by which marked paths are edited."""

    ontology: Ontology
    costs: PathCosts
    is_rdf: bool

    def with_subproperties(self, hop: HopAtom) -> HopAtom:
        """Return a hop that also takes every type below its own."""
        below = map(self.ontology.properties.at_or_below, hop.types)
        return hop if hop.negated else replace(hop, types=frozenset[str]().union(*below))

    def has_class(self, name: str) -> NodeTest:
        """Return a test that a node is stated to have a class, or one below it."""
        names = sorted(self.ontology.classes.at_or_below(name))
        if not self.is_rdf:
            return NodeTest(("", any_of(names)))
        listed = ", ".join(map(quote_string, names))
        rest = f"){_HAS_TYPE.arrow()}(_class) WHERE _class.uri IN [{listed}] }}"
        return NodeTest(("EXISTS { (", rest))

    def relax_hop(self, hop: HopAtom) -> Iterator[Move]:
        """Yield a move for each superproperty of a hop's types."""
        for name in hop.named_types:
            for above, steps in self._priced(supertypes(self.ontology, name), hop.span):
                if steps:
                    general = replace(hop, types=frozenset([above]))
                    yield Move.edited(self.with_subproperties(general), *steps)

    def relax_demand(self, demand: Demand) -> Iterator[Move]:
        """Yield a move for a demand on an end as it stands, and one for each that it relaxes to."""
        match demand:
            case LabelDemand(name, span):
                for above, steps in self._priced(superclasses(self.ontology, name), span):
                    yield Move.edited(self.has_class(above), *steps)
            case EntryDemand(key, value, span):
                for above, steps in self._priced(superkeys(self.ontology, key), span):
                    keys = sorted(self.ontology.properties.at_or_below(above))
                    tests = [NodeTest.has_entry(other, value) for other in keys]
                    yield Move.edited(NodeTest.any_of(tests), *steps)
                yield from self._replace_with_class(key, Relation.DOMAIN, span)
            case _:
                yield Move(demand)

    def relax_constant(self, hop: HopAtom, constant: End) -> Iterator[Move]:
        """Yield the tests of a node that may stand for a hop from it to a constant."""
        if constant.iri and hop.types == _HAS_TYPE.types and hop.direction is Direction.RIGHT:
            for above, steps in self._priced(superclasses(self.ontology, constant.iri), hop.span):
                yield Move.edited(self._is_member(above), *steps)
        for end in ends_at(hop.direction):
            for name in hop.named_types:
                yield from self._replace_with_class(name, end, hop.span)

    def _replace_with_class(self, name: str, end: Relation, span: Span) -> Iterator[Move]:
        for climb, replacement in class_replacements(self.ontology, name, end):
            for wider in superclasses(self.ontology, replacement.target):
                if steps := self._steps([climb, replacement, wider], span):
                    yield Move.edited(self._is_member(wider.target), *steps)

    def _priced(
        self, options: Iterable[Generalisation], span: Span
    ) -> Iterator[tuple[str, list[Step]]]:
        """Yield the target and the steps of each option whose edit is not turned off."""
        for option in options:
            if (steps := self._steps([option], span)) is not None:
                yield option.target, steps

    def _steps(self, route: Iterable[Generalisation], span: Span) -> list[Step] | None:
        """Price generalisations that follow one another. Return None if any is turned off."""
        steps = []
        for generalisation in (g for g in route if g.levels):
            if not (cost := self.costs.of(generalisation.kind)):
                return None
            steps.append(generalisation.as_step(span, cost))
        return steps

    def _is_member(self, name: str) -> NodeTest:
        """Return a test that a node has a class, or a hop whose domain or range implies it."""
        tests = [self.has_class(name)]
        for end, direction in DIRECTION_FROM.items():
            if types := self.ontology.properties_implying(name, end):
                tests.append(NodeTest(("EXISTS { (", f"){HopAtom(types, direction).arrow()}() }}")))
        return NodeTest.any_of(tests)
