"""A statement that is to be checked and not run, which may therefore write."""

from dataclasses import dataclass
from functools import cached_property

from nearmatch.analysis.creations import Creation, find_creations
from nearmatch.cypher.functions import UNASKED, Functions
from nearmatch.cypher.input.limits import check_parts, parse_within_bounds
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.parser import parse
from nearmatch.cypher.splices import arrange
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.writes import Writes, find_writes, is_command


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
        check_parts((statement := cls(query)).reading)
        return statement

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
