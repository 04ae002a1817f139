"""RELAX: the moves that an ontology allows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.cypher.tokens import Span
from nearmatch.schema.ontology import Hierarchy, Ontology, Relation, local_name
from nearmatch.schema.rdf import RDF
from nearmatch.search.paths.approx import Prices
from nearmatch.search.paths.automata import Edit, Move
from nearmatch.search.paths.conjuncts import End, Entry, Label
from nearmatch.search.paths.expressions import Hop, Test

TYPE = f"{RDF}type"


@dataclass(frozen=True)
class Knowledge:
    ontology: Ontology
    prices: Prices
    is_rdf: bool

    def widened(self, hop: Hop) -> Hop:
        """A property matches its descendants."""
        below = map(self.ontology.properties.at_or_below, hop.types)
        return hop if hop.negated else replace(hop, types=frozenset[str]().union(*below))

    def general_hops(self, hop: Hop) -> Iterator[Move]:
        for name in sorted(() if hop.negated else hop.types):
            for above, edits in self._up(name, "generalise_type", hop.span):
                if edits:
                    yield Move(self.widened(replace(hop, types=frozenset([above]))), edits)

    def versions(self, demand: Label | Entry | Test) -> Iterator[Move]:
        """A demand on an end as it stands, and then all that it relaxes to."""
        match demand:
            case Label(name, span):
                for above, edits in self._up(name, "generalise_label", span):
                    yield Move(self.labelled(above), edits)
            case Entry(key, value, span):
                for above, edits in self._up(key, "generalise_key", span):
                    keys = sorted(self.ontology.properties.at_or_below(above))
                    tests = [Test(("", f".{quote_name(k)} = ({value})")) for k in keys]
                    yield Move(Test.any_of(tests), edits)
                yield from self._classes_for(key, Relation.DOMAIN, span)
            case _:
                yield Move(demand)

    def in_place_of(self, hop: Hop, constant: End) -> Iterator[Move]:
        """Tests of a node that stand for a hop from it to a constant."""
        if constant.iri and hop.types == {TYPE} and hop.direction is Direction.RIGHT:
            for above, edits in self._up(constant.iri, "generalise_label", hop.span):
                yield Move(self._member_of(above), edits)
        ends = {Direction.RIGHT: [Relation.DOMAIN], Direction.LEFT: [Relation.RANGE]}
        for end in ends.get(hop.direction, [Relation.DOMAIN, Relation.RANGE]):
            for name in sorted(() if hop.negated else hop.types):
                yield from self._classes_for(name, end, hop.span)

    def _classes_for(self, name: str, end: Relation, span: Span) -> Iterator[Move]:
        if not (cost := self.prices.of(f"relax_to_{end}")):
            return
        for above, first in self._up(name, "generalise_type", span):
            for direct in self.ontology.direct(above, end):
                words = f"replaced {local_name(above)} and its constant with its {end}"
                words += f", {local_name(direct)}"
                edit = Edit(f"relax_to_{end}", words, span, cost)
                for wider, last in self._up(direct, "generalise_label", span):
                    yield Move(self._member_of(wider), (*first, edit, *last))

    def _up(self, name: str, kind: str, span: Span) -> Iterator[tuple[str, tuple[Edit, ...]]]:
        is_class, cost = kind == "generalise_label", self.prices.of(kind)
        hierarchy: Hierarchy = self.ontology.classes if is_class else self.ontology.properties
        for above, steps in hierarchy.steps_up(name).items():
            if not steps:
                yield above, ()
            elif cost:
                words = f"generalised {local_name(name)} to {local_name(above)}"
                yield above, (Edit(kind, words, span, steps * cost),)

    def labelled(self, name: str) -> Test:
        names = sorted(self.ontology.classes.at_or_below(name))
        if not self.is_rdf:
            return Test(("", ":" + "|".join(map(quote_name, names))))
        listed = ", ".join(map(quote_string, names))
        return Test(
            ("EXISTS { (", f")-[:{quote_name(TYPE)}]->(_class) WHERE _class.uri IN [{listed}] }}")
        )

    def _member_of(self, name: str) -> Test:
        """By its class, or by a relationship whose domain or range says so."""
        tests = [self.labelled(name)]
        for end, direction in (Relation.DOMAIN, Direction.RIGHT), (Relation.RANGE, Direction.LEFT):
            if types := self.ontology.typing(name, end):
                tests.append(Test(("EXISTS { (", f"){Hop(types, direction).arrow()}() }}")))
        return Test.any_of(tests)
