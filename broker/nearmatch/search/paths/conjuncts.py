"""The one form that marked Cypher and SPARQL both take."""

from dataclasses import dataclass
from enum import Flag, auto
from typing import NamedTuple

from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import Span
from nearmatch.search.paths.expressions import Expression, Test


class Family(Flag):
    EXACT = 0
    APPROX = auto()
    RELAX = auto()
    FLEX = APPROX | RELAX


MARKS = ("APPROX", "RELAX", "FLEX")


class Label(NamedTuple):
    name: str
    span: Span


class Entry(NamedTuple):
    key: str
    value: str
    span: Span


@dataclass(frozen=True)
class End:
    variable: str | None
    """None for a constant, which nothing else in the query reads."""
    demands: tuple[Label | Entry | Test, ...] = ()
    """What is asked of it here and not in the skeleton, since RELAX may ask less."""
    iri: str | None = None
    """Of a constant in RDF, which may be a class."""


@dataclass(frozen=True)
class Conjunct:
    left: End
    expression: Expression
    right: End
    family: Family
    span: Span
    path: str | None = None
    """The variable that takes the walk."""


@dataclass(frozen=True)
class Branch:
    skeleton: Query
    """Plain Cypher, in which the ends of each conjunct stand as lone nodes."""
    clauses: range
    """The run of MATCH clauses that holds them."""
    conjuncts: tuple[Conjunct, ...]


@dataclass(frozen=True)
class Marked:
    branches: tuple[Branch, ...]
    is_rdf: bool = False
    ending: str = ""
    """If the branches end in a RETURN of terms, what makes the rows of those."""
    limit: int | None = None
    """On the answers of all costs together."""

    def whole(self, texts: list[str]) -> str:
        """A query of some branches."""
        if not self.ending:
            return texts[0]
        return "CALL {\n" + "\nUNION ALL\n".join(texts) + f"\n}}\n{self.ending}"
