"""Remember the rows that were sent, to tell which rows of a rewrite are new.

A row may have to be compared on any subset of its columns, and there may be millions. So each
value is reduced to a 64-bit hash and kept in a temporary SQLite database, which indexes what is
asked of it and moves to disk as it grows.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any, Self

import anyio.to_thread

from nearmatch.graph.values import Row
from nearmatch_client.values import TAG


class Table:
    """The identity of a whole result, whatever the order of its rows."""

    def __init__(self) -> None:
        self.rows = 0
        self._sum = 0

    def add(self, rows: Sequence[Row]) -> None:
        self.rows += len(rows)
        self._sum += sum(hash(repr(_fingerprints(row))) for row in rows)

    @property
    def identity(self) -> tuple[int, int]:
        return self.rows, self._sum


class Seen:
    """Serves one task at a time. Rows are compared only with rows of the same width."""

    def __init__(self) -> None:
        self._store = sqlite3.connect("", check_same_thread=False)
        self._store.execute("PRAGMA journal_mode = OFF")
        self._widths: set[int] = set()
        self._indexes: set[tuple[int, tuple[int, ...]]] = set()
        self._tier = 0
        self.tables: set[tuple[int, int]] = set()
        """The identities of the aggregated tables that were sent."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._store.close()

    def next_tier(self) -> None:
        self._tier += 1

    def add(self, rows: Sequence[Row]) -> None:
        if rows:
            width = len(rows[0])
            insert = f"INSERT INTO {self._table(width)} VALUES (?{', ?' * width})"
            self._store.executemany(insert, ((self._tier, *_fingerprints(row)) for row in rows))

    async def prepare(self, width: int, kept: tuple[int, ...]) -> None:
        """Index what `new` will ask about. Over a million rows that takes seconds."""
        table = self._table(width)
        for columns in {kept, tuple(range(width))}:
            if (width, columns) not in self._indexes:
                self._indexes.add((width, columns))
                names = "".join(f"c{column}, " for column in columns)
                create = f"CREATE INDEX i{len(self._indexes)} ON {table} ({names} tier)"
                await anyio.to_thread.run_sync(self._store.execute, create)

    def new(self, rows: Sequence[Row], kept: tuple[int, ...]) -> Iterator[Row]:
        """Yield each row that was not sent, and that no cheaper row agrees with on `kept`.

        The caller must `add` a row that it sends before it asks for the next.
        """
        if not rows:
            return
        width = len(rows[0])
        same, cheaper = self._lookup(width, range(width)), self._lookup(width, kept)
        for row in rows:
            values = _fingerprints(row)
            if self._finds(same, *values, self._tier + 1):
                continue
            if len(kept) == width or not self._finds(
                cheaper, *(values[i] for i in kept), self._tier
            ):
                yield row

    def _lookup(self, width: int, columns: Sequence[int]) -> str:
        terms = "".join(f"c{column} = ? AND " for column in columns)
        return f"SELECT 1 FROM {self._table(width)} WHERE {terms} tier < ? LIMIT 1"

    def _finds(self, lookup: str, *values: int) -> bool:
        return self._store.execute(lookup, values).fetchone() is not None

    def _table(self, width: int) -> str:
        if width not in self._widths:
            self._widths.add(width)
            columns = "".join(f", c{column}" for column in range(width))
            self._store.execute(f"CREATE TABLE rows{width} (tier{columns})")
        return f"rows{width}"


def _fingerprints(row: Row) -> list[int]:
    # Python's own hashes of numbers collide by design (-1 and -2), so text is hashed instead.
    return [hash(repr(_essence(value))) for value in row]


def _essence(value: Any) -> Any:
    """What makes a value the same as another for Cypher's DISTINCT."""
    if isinstance(value, list):
        return [_essence(item) for item in value]
    if isinstance(value, dict):
        if value.get(TAG) in ("node", "relationship"):
            return value[TAG], value["id"]
        return {key: _essence(value[key]) for key in sorted(value)}
    return int(value) if isinstance(value, float) and value.is_integer() else value
