"""A statement that is to be checked and not run, which may therefore write."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from nearmatch.analysis.creations import Creation, find_creations
from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.input.limits import MAX_PARTS, check_parts, parse_within_bounds
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.origins import from_origin
from nearmatch.cypher.parser import parse
from nearmatch.cypher.revisions import revise
from nearmatch.cypher.splices import Splice, arrange
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.writes import Writes, find_writes, is_command
from nearmatch.runtime.errors import TooLargeError

_MAX_WRITTEN_PARTS = 5000


@dataclass(frozen=True)
class Statement:
    written: Query
    """As it is written. It is not tidied, since the program that will run it does not tidy it."""

    @classmethod
    def read(cls, text: str, functions: Functions = UNASKED) -> "Statement":
        """Parse a text within the limits. One semicolon may end it."""
        query = parse_within_bounds(text, functions)
        if len(query.tokens) > 2 and (last := query.tokens[-2]).key == ";":
            query = parse(text[: last.start], functions)
        statement = cls(query)
        # What is only created is compared with nothing, so a script that loads may have more.
        check_parts(
            statement.reading, _MAX_WRITTEN_PARTS if statement.writes.patterns else MAX_PARTS
        )
        return statement

    @cached_property
    def is_slow_to_plan(self) -> bool:
        """Whether it has more parts than a query may. Neo4j takes seconds to plan so many."""
        try:
            check_parts(self.reading)
        except TooLargeError:
            return True
        return False

    @cached_property
    def writes(self) -> Writes:
        return Writes() if is_command(self.written) else find_writes(self.written)

    @cached_property
    def source(self) -> Source:
        """The way from the text to `reading`."""
        text = self.written.text
        return Source.of(text).revised(arrange(text, self.writes.splices))

    @cached_property
    def reading(self) -> Query:
        """The statement if it only reads, and otherwise a query with its reading parts."""
        if not self.writes.splices:
            return self.written
        return parse(self.source.text, self.written.functions)

    @cached_property
    def creations(self) -> list[Creation]:
        if not self.writes.splices:
            return []
        found = find_creations(self.source, self.reading, self.writes)
        return list({repr(creation): creation for creation in found}.values())

    def creations_beside(self, others: Sequence[Creation]) -> Sequence[Creation]:
        """Return what other statements create, with whatever this one adds to that."""
        own = [new for new in self.creations if new not in others]
        return [*own, *others] if own else others

    def with_writes(self, reading: Query) -> Query:
        """Return the statement as written, with the changes that were made to its `reading`."""
        if not self.writes.splices:
            return reading
        changes = (Splice(*self.source.outward(c.span), c.text) for c in from_origin(reading, []))
        return revise(self.written, arrange(self.written.text, changes))
