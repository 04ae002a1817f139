"""Subclasses, subproperties, domains and ranges, with their closure and extended reduction."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from nearmatch.runtime.errors import SetupError
from nearmatch.schema.naming import Naming, local_name
from nearmatch.schema.rdf import RDFS


class Relation(StrEnum):
    SUBCLASS = "subclass"
    SUBPROPERTY = "subproperty"
    DOMAIN = "domain"
    RANGE = "range"


RDFS_RELATIONS = {
    f"{RDFS}subClassOf": Relation.SUBCLASS,
    f"{RDFS}subPropertyOf": Relation.SUBPROPERTY,
    f"{RDFS}domain": Relation.DOMAIN,
    f"{RDFS}range": Relation.RANGE,
}


class Axiom(NamedTuple):
    subject: str
    relation: Relation
    object: str


class Hierarchy:
    """The subclass or the subproperty relation of an ontology."""

    def __init__(self, relation: Relation, axioms: Iterable[Axiom]) -> None:
        parents: dict[str, set[str]] = defaultdict(set)
        """Each name's direct parents, without those that another parent implies."""
        for child, own, parent in axioms:
            if own is relation and child != parent:
                parents[child].add(parent)
        try:
            downwards = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            cycle = ", ".join(reversed(error.args[1]))
            raise SetupError(
                f"The ontology has a cycle, each a {relation} of the next: {cycle}."
            ) from None
        self._above: dict[str, set[str]] = {}
        self._below: dict[str, set[str]] = defaultdict(set)
        self.parents: dict[str, set[str]] = {}
        """Without those that another parent implies."""
        for name in downwards:
            implied = set[str]().union(*(self._above[parent] for parent in parents[name]))
            self._above[name], self.parents[name] = parents[name] | implied, parents[name] - implied
            for ancestor in self._above[name]:
                self._below[ancestor].add(name)

    def at_or_above(self, name: str) -> set[str]:
        return self._above.get(name, set()) | {name}

    def at_or_below(self, name: str) -> frozenset[str]:
        return frozenset([name, *self._below.get(name, ())])

    def levels_up(self, name: str) -> dict[str, int]:
        """Map a name and each ancestor to the fewest levels between them, the nearest first."""
        levels, names = {name: 0}, [name]
        while names := sorted({p for n in names for p in self.parents.get(n, ())} - levels.keys()):
            levels |= dict.fromkeys(names, max(levels.values()) + 1)
        return levels


class Ontology:
    """A set of axioms. It raises SetupError if either hierarchy has a cycle."""

    def __init__(self, axioms: Iterable[Axiom] = (), naming: Naming | None = None) -> None:
        self.axioms = frozenset(axioms)
        self.naming = naming or Naming()
        self.classes = Hierarchy(Relation.SUBCLASS, sorted(self.axioms))
        self.properties = Hierarchy(Relation.SUBPROPERTY, sorted(self.axioms))
        self._stated: Mapping[tuple[str, Relation], set[str]] = defaultdict(set)
        for name, relation, value in self.axioms:
            self._stated[name, relation].add(value)

    @cached_property
    def has_iris(self) -> bool:
        return any(local_name(name) != name for a, _, b in self.axioms for name in (a, b))

    @cached_property
    def local(self) -> "Ontology":
        """The ontology in the graph's own names. A property stands for a type and for a key."""
        as_label = self.naming.as_label
        return Ontology(
            Axiom(
                (as_label if relation is Relation.SUBCLASS else as_property)(a),
                relation,
                (as_property if relation is Relation.SUBPROPERTY else as_label)(b),
            )
            for as_property in (self.naming.as_type, self.naming.as_key)
            for a, relation, b in self.axioms
        )

    def implied(self, name: str, end: Relation) -> set[str]:
        """Return all the domains or ranges of a property, whether stated or inferred."""
        stated = (
            c for p in self.properties.at_or_above(name) for c in self._stated.get((p, end), ())
        )
        return set[str]().union(*map(self.classes.at_or_above, stated))

    def direct(self, name: str, end: Relation) -> list[str]:
        """Return a property's domains or ranges that no superproperty and no subclass implies."""
        stated = self._stated.get((name, end), set())
        inherited = self.properties.parents.get(name, ())
        redundant = set[str]().union(
            *(self.implied(parent, end) for parent in inherited),
            *(self.classes.at_or_above(other) - {other} for other in stated),
        )
        return sorted(stated - redundant)

    def properties_implying(self, name: str, end: Relation) -> frozenset[str]:
        """Return the properties whose domain or range makes a node a member of a class."""
        below = self.classes.at_or_below(name)
        stating = (p for p, relation, value in self.axioms if relation is end and value in below)
        return frozenset[str]().union(*map(self.properties.at_or_below, stating))
