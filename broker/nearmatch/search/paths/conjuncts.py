"""The one form that marked Cypher and SPARQL both take: conjuncts, in a plain skeleton."""

from dataclasses import dataclass
from enum import Flag, auto
from typing import NamedTuple

from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.search.paths.expressions import NodeTest, PathExpression


class Mark(Flag):
    """Which edits a path allows."""

    EXACT = 0
    APPROX = auto()
    RELAX = auto()
    FLEX = APPROX | RELAX


MARKS = ("APPROX", "RELAX", "FLEX")


class LabelDemand(NamedTuple):
    name: str
    span: Span


class EntryDemand(NamedTuple):
    key: str
    value: str
    span: Span


Demand = LabelDemand | EntryDemand | NodeTest


@dataclass(frozen=True)
class End:
    """One end of a conjunct."""

    variable: str | None
    """Its variable, or None for a constant that nothing else in the query reads."""
    demands: tuple[Demand, ...] = ()
    """The labels and filters that are kept out of the skeleton, since RELAX may loosen them."""
    iri: str | None = None
    """The IRI of a constant in RDF, which may name a class."""


@dataclass(frozen=True)
class Conjunct:
    """A regular path between two ends."""

    left: End
    expression: PathExpression
    right: End
    mark: Mark
    span: Span
    path: str | None = None
    """The variable that takes the walk."""


@dataclass(frozen=True)
class MarkedBranch:
    skeleton: Query
    """Plain Cypher, in which the ends of each conjunct stand as lone nodes."""
    clauses: range
    """The run of the skeleton's MATCH clauses that holds those nodes."""
    conjuncts: tuple[Conjunct, ...]


@dataclass(frozen=True)
class MarkedQuery:
    """A query with marked paths, as the union of its branches."""

    branches: tuple[MarkedBranch, ...]
    is_rdf: bool = False
    ending: str = ""
    """For SPARQL, the clauses that make rows of the terms which the branches return."""
    limit: int | None = None
    """SPARQL's LIMIT, which counts the answers of all costs together."""
    is_ordered: bool = False
    """Whether the ending sorts the rows."""
    needs_ontology: bool = False
    """Whether it lacks the classes above others, and must be read again with the ontology."""
    cut_out: str = ""
    """A query of any Cypher that the skeleton has lost, so that Neo4j can review that too."""

    def whole(self, texts: list[str]) -> str:
        """Join the Cypher of some branches into one query."""
        if not self.ending:
            return self.branches[0].skeleton.options + texts[0]
        return "CALL {\n" + "\nUNION ALL\n".join(texts) + f"\n}}\n{self.ending}"
