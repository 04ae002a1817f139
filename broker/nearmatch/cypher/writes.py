"""Restate a statement that writes as one that only reads, so that it can be analysed.

The result is for our own parser, and is never sent to Neo4j. A CREATE or a MERGE becomes an
OPTIONAL MATCH, a SET becomes a WITH of its values, and what only deletes is cut out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.parser.keywords import OTHER_CLAUSES, READING_CLAUSES, words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Query
from nearmatch.cypher.tokens import CLOSERS, Kind, Span, Token

ANY_KEY = "*"
"""Stands for the keys of a map that is known only as the statement runs."""

_STARTS = READING_CLAUSES | OTHER_CLAUSES | words("UNION NEXT ON")
_BEFORE_A_NAME = words(". : $ AS STARTS ENDS , = + - * / ( [ WITH RETURN WHERE BY AND OR SET")
_AFTER_A_NAME = words(". : = , ) ] } AS")
_COMMANDS = words(
    "ALTER DEALLOCATE DENY DROP DRYRUN ENABLE GRANT REALLOCATE RENAME REVOKE SHOW START STOP "
    "TERMINATE USE"
)


class Assignment(NamedTuple):
    """An item of a SET."""

    variable: Span
    labels: Sequence[str] = ()
    keys: Sequence[str] = ()


@dataclass
class Writes:
    """The writing clauses of a statement, with their places in its text."""

    splices: list[Splice] = field(default_factory=list)
    """The changes that make it a read. There are none if it is one."""
    patterns: list[Span] = field(default_factory=list)
    """Its CREATE and MERGE clauses."""
    assignments: list[Assignment] = field(default_factory=list)


def is_command(query: Query) -> bool:
    """Whether it concerns indexes, users or another database, and not this graph's data."""
    first, second, third = (*query.tokens[query.body :], *query.tokens[-1:] * 2)[:3]
    defines = first.key == "CREATE" and second.kind is Kind.WORD and third.key != "="
    return defines or first.key in _COMMANDS


def find_writes(query: Query) -> Writes:
    return _Reader(query.tokens).read()


class _Reader:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        self._pairs = pair_brackets(tokens)
        self._writes = Writes()

    def read(self) -> Writes:
        tokens = self._tokens
        for index, token in enumerate(tokens[:-1]):
            if token.key == "IN" and tokens[index - 1].key == "}":
                end = self._end(index)
                if any(each.key == "TRANSACTIONS" for each in tokens[index:end]):
                    self._replace(index, end)
            elif self._starts_clause(index) and tokens[index - 1].key != "ON":
                self._read_clause(index)
        return self._writes

    def _read_clause(self, index: int) -> None:
        tokens = self._tokens
        match tokens[index].key:
            case "CREATE" | "INSERT" | "MERGE":
                self._read_pattern(index, self._end(index))
            case "ON":
                self._replace(index, index + 2)
            case "DELETE" | "DETACH" | "NODETACH" | "REMOVE":
                self._replace(index, self._end(index))
            case "SET":
                self._read_set(index, self._end(index))
            case "FOREACH" if closer := self._pairs.get(index + 1):
                for bar in self._find("|", index + 2, closer)[:1]:
                    self._replace(index, index + 4, "UNWIND")
                    self._replace(bar, bar + 1, f"AS `{tokens[index + 2].value}`")
                    self._replace(closer, closer + 1)
            case "LOAD" if tokens[index + 1].key == "CSV":
                source = index + 4 * (tokens[index + 2].key == "WITH")
                for word in self._find("AS", source, end := self._end(source))[:1]:
                    self._replace(index, word, "UNWIND $lines")
                    self._replace(word + 2, end)

    def _read_pattern(self, index: int, end: int) -> None:
        tokens = self._tokens
        self._replace(index, index + 1, "OPTIONAL MATCH")
        self._writes.patterns.append(Span(tokens[index].start, tokens[end - 1].end))
        for closer in filter(None, map(self._pairs.get, self._outermost(index, end))):
            if tokens[closer - 2].key == "$":  # A parameter stands for the whole map.
                self._replace(closer - 2, closer, f"{{`{ANY_KEY}`: $any}}")

    def _read_set(self, index: int, end: int) -> None:
        """`SET n.a = x, n:B` becomes `WITH *, [n, x, n] AS set_4`."""
        tokens, commas = self._tokens, self._find(",", index, end)
        self._replace(index, index + 1, "WITH *, [")
        for before, after in zip([index, *commas], [*commas, end], strict=True):
            variable, equals = before + 1, self._find("=", before, after)[:1]
            if variable == after:
                continue
            target = tokens[variable + 1 : equals[0] if equals else after]
            names = [token.value for token in target if token.is_name and token.key != "IS"]
            if equals:
                is_one_key = bool(target) and target[0].key == "."
                keys = names[-1:] if is_one_key else self._keys_of(equals[0] + 1, after)
                self._writes.assignments.append(Assignment(tokens[variable].span, keys=keys))
                self._replace(variable + 1, equals[0] + 1, ",")
            else:
                self._writes.assignments.append(Assignment(tokens[variable].span, labels=names))
                self._replace(variable + 1, after)
        self._writes.splices.append(Splice(at := tokens[end - 1].end, at, f"] AS set_{index}"))

    def _keys_of(self, start: int, end: int) -> list[str]:
        """Return the keys of a value that is a map."""
        if self._tokens[start].key != "{" or self._pairs.get(start) != end - 1:
            return [ANY_KEY]
        before = [start, *self._find(",", start + 1, end - 1)]
        return [key.value for index in before if (key := self._tokens[index + 1]).is_name]

    def _starts_clause(self, index: int) -> bool:
        """Keywords are not reserved, so one may be a name."""
        tokens, key = self._tokens, self._tokens[index].key
        if key not in _STARTS:
            return False
        before, after = tokens[index - 1].key, tokens[index + 1].key
        if key == "ON":
            return after in ("CREATE", "MATCH")
        ends_a_star = before == "*" and tokens[index - 2].key in ("WITH", "YIELD")
        return (ends_a_star or before not in _BEFORE_A_NAME) and after not in _AFTER_A_NAME

    def _end(self, start: int) -> int:
        """Return the index of the token after a clause."""
        for index in self._outermost(start + 1, len(self._tokens) - 1):
            if self._tokens[index].key in CLOSERS or self._starts_clause(index):
                return index
        return len(self._tokens) - 1

    def _find(self, key: str, start: int, end: int) -> list[int]:
        return [index for index in self._outermost(start, end) if self._tokens[index].key == key]

    def _outermost(self, index: int, end: int) -> Iterator[int]:
        while index < end:
            yield index
            index = self._pairs.get(index, index) + 1

    def _replace(self, first: int, end: int, text: str = "") -> None:
        if first < end:
            start, stop = self._tokens[first].start, self._tokens[end - 1].end
            self._writes.splices.append(Splice(start, stop, f" {text} "))
