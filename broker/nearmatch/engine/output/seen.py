"""Remember the rows that were sent, to tell which rows of a rewrite are new.

A row may have to be compared on any subset of its columns, and there may be millions. So each
value is reduced to a 64-bit hash and kept in a temporary SQLite database, which indexes what is
asked of it and moves to disk as it grows.
"""

import math
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import anyio.to_thread

from nearmatch.graph.values import Row
from nearmatch.runtime.errors import NoSpaceError
from nearmatch.runtime.spool import Spool
from nearmatch.runtime.tasks import paced
from nearmatch_client.values import TAG

_MAX_ROWS_TO_INDEX_INLINE = 10_000


class HashedRow(NamedTuple):
    values: Row
    hashes: tuple[int, ...]


def hash_rows(rows: Iterable[Row]) -> list[HashedRow]:
    return [HashedRow(row, hash_values(row)) for row in rows]


class TableDigest:
    """A digest of a whole result, whatever the order in which its rows were found."""

    def __init__(self) -> None:
        self.rows = 0
        self._sum = 0

    def add(self, rows: Sequence[HashedRow]) -> None:
        self.rows += len(rows)
        self._sum += sum(hash(repr([*map(_in_any_order, values)])) for values, _ in rows)

    @property
    def value(self) -> tuple[int, int]:
        return self.rows, self._sum


class Seen:
    """The rows that the client has. A row is compared only with rows of the same width."""

    def __init__(self) -> None:
        self._unindexed: list[tuple[Spool, float]] = []
        self._lock = anyio.Lock(fast_acquire=True)
        self._sizes: dict[int, int] = {}
        self._indexes: set[tuple[int, tuple[int, ...]]] = set()
        self.tables: set[tuple[int, int]] = set()
        """The digests of the aggregated tables that were sent."""

    def close(self) -> None:
        if self._sizes:
            self._store.close()

    def add_spool(self, rows: Spool, cost: float) -> None:
        """Take in rows that are indexed only if a rewrite comes to ask about them."""
        self._unindexed.append((rows, cost))

    async def add_table(self, rows: Spool) -> None:
        """Remember an aggregate's table that was sent whole before a resumption."""
        table = TableDigest()
        async for batch in paced(rows):
            table.add(hash_rows(batch))
        self.tables.add(table.value)

    async def add(self, rows: Sequence[HashedRow], cost: float) -> None:
        async with self._lock:
            with _naming_a_full_disk():
                self._insert([hashes for _, hashes in rows], cost)

    async def new(
        self, rows: Sequence[HashedRow], kept: tuple[int, ...], cost: float
    ) -> list[HashedRow]:
        """Return, once each, the unsent rows that no cheaper row agrees with on `kept`."""
        if not rows:
            return []
        width = len(rows[0].hashes)
        async with self._lock:
            with _naming_a_full_disk():
                await self._prepare(width, kept)
            run, same = self._store.execute, self._lookup(width, range(width))
            distinct = {row.hashes: row for row in rows}.values()
            rows = [r for r in distinct if not run(same, (*r.hashes, math.inf)).fetchone()]
            if len(kept) == width:
                return rows
            cheaper = self._lookup(width, kept)
            return [
                r for r in rows if not run(cheaper, (*(r.hashes[i] for i in kept), cost)).fetchone()
            ]

    @cached_property
    def _store(self) -> sqlite3.Connection:
        store = sqlite3.connect("", check_same_thread=False)
        store.execute("PRAGMA journal_mode = OFF")
        return store

    async def _prepare(self, width: int, kept: tuple[int, ...]) -> None:
        """Index what `new` will ask about. Over a million rows that takes seconds."""
        while self._unindexed:
            spool, cost = self._unindexed[-1]
            async for batch in paced(spool):
                self._insert([hash_values(row) for row in batch], cost)
            self._unindexed.pop()
        table = self._table(width)
        for columns in {kept, tuple(range(width))}:
            if (width, columns) not in self._indexes:
                self._indexes.add((width, columns))
                names = "".join(f"c{column}, " for column in columns)
                create = f"CREATE INDEX i{len(self._indexes)} ON {table} ({names} cost)"
                if self._sizes[width] < _MAX_ROWS_TO_INDEX_INLINE:
                    self._store.execute(create)
                else:
                    await anyio.to_thread.run_sync(self._store.execute, create)

    def _insert(self, rows: Sequence[tuple[int, ...]], cost: float) -> None:
        if rows:
            width = len(rows[0])
            insert = f"INSERT INTO {self._table(width)} VALUES (?{', ?' * width})"
            self._store.executemany(insert, ((cost, *hashes) for hashes in rows))
            self._sizes[width] += len(rows)

    def _lookup(self, width: int, columns: Iterable[int]) -> str:
        terms = "".join(f"c{column} = ? AND " for column in columns)
        return f"SELECT 1 FROM {self._table(width)} WHERE {terms} cost < ? LIMIT 1"

    def _table(self, width: int) -> str:
        if width not in self._sizes:
            self._sizes[width] = 0
            columns = "".join(f", c{column}" for column in range(width))
            self._store.execute(f"CREATE TABLE rows{width} (cost{columns})")
        return f"rows{width}"


@contextmanager
def _naming_a_full_disk() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")):
            raise NoSpaceError(str(error)) from error
        raise


def hash_values(row: Row) -> tuple[int, ...]:
    # Python's own hashes of numbers collide by design (-1 and -2), so text is hashed instead.
    return tuple([hash(v) if type(v) is str else ~hash(repr(_distinct_key(v))) for v in row])


def _distinct_key(value: Any) -> Any:
    """Return what makes a value the same as another for Cypher's DISTINCT."""
    if value is None or type(value) is int:
        return value
    if isinstance(value, list):
        return [_distinct_key(item) for item in value]
    if isinstance(value, dict):
        if value.get(TAG) in ("node", "relationship"):
            return value[TAG], value["id"]
        return {key: _distinct_key(value[key]) for key in sorted(value)}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _in_any_order(value: Any) -> Any:
    """Leave out what the order of matches decides: a list's order, and a sum's last digits."""
    if isinstance(value, list):
        return sorted(repr(_in_any_order(item)) for item in value)
    return _distinct_key(float(f"{value:.12g}") if isinstance(value, float) else value)
