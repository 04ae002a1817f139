"""Find the columns whose values are the ids of a table, and weigh whether that is chance.

Quantities, ratings and ages are often all among the ids of a table that counts from 1. So numbers
and short codes prove nothing unless the column's name agrees. Other texts do not match by chance.

Memory is bounded, since only the values of a table's first rows are looked for among the ids.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from itertools import islice

from nearmatch.loading.names import is_code, is_id, last_subject, subject, without_id, words
from nearmatch.loading.readers.plain import plain_rows
from nearmatch.loading.readers.roles import PlainTable, end_subject
from nearmatch.loading.values.cells import read_cell
from nearmatch.loading.values.ids import is_missing, whole_id
from nearmatch.loading.wording import Notes

_SAMPLED_ROWS = 1000
_MAX_ID_LENGTH = 200
_MOST = 0.9
"""The share of a column's values that must be ids, if its name does not say whose."""
_NO_ID = {"0", "-1"}
"""What stands for no node in a column that must not be empty."""
_MEASURES = {
    *("age", "amount", "avg", "cost", "count", "day", "depth", "distance", "duration", "floor"),
    *("grade", "height", "hour", "index", "length", "level", "max", "min", "minute", "month", "n"),
    *("num", "percent", "position", "price", "priority", "qty", "quantity", "quarter", "rank"),
    *(
        "order",
        "rate",
        "rating",
        "score",
        "sequence",
        "size",
        "sort",
        "stock",
        "sum",
        "time",
        "total",
    ),
    *("value", "week", "weight", "width", "year"),
}
_PERIOD = re.compile(
    r"\b((19|20)\d\d|[qh] [1-4]|fy \d+|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?"
    r"|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)\b"
)
"""Matches the words of a column such as `2024`, `Q1` or `Jan`, which holds that period's amount."""
_SUPERIORS = {"parent", "manager", "supervisor", "boss", "reports to"}
_GENERIC = {"", "code", "key", "name", "title", "no", "number", "node", "uuid", "email"}


class Strength(IntEnum):
    """How well a column fits a table, besides holding its ids."""

    CHANCE = 1
    VALUES = 2
    """Its values are too particular for chance."""
    ENDING = 3
    """Its name ends as the table's does: `home_team_id`, or `pier` for `bay.piers.csv`.

    Or it is that of the table's id, such as `sku`.
    """
    NAME = 4


@dataclass(eq=False)
class Target:
    """The ids of the files that hold one kind of node, as `people-1.csv` and `people-2.csv` do."""

    topic: str
    column: str
    is_implied: bool = False
    """Whether the column becomes the id only if another refers to it."""
    is_first: bool = False
    files: list[str] = field(default_factory=list)
    found: Counter[str] = field(default_factory=Counter)
    """How often it has each of the values that were looked for."""

    @cached_property
    def is_unique(self) -> bool:
        return all(count == 1 for count in self.found.values())


@dataclass(frozen=True, eq=False)
class Column:
    table: PlainTable
    index: int
    cells: Sequence[str]
    """Its first cells, with `12` for `12.0`."""

    @property
    def name(self) -> str:
        return self.table.header[self.index]

    @cached_property
    def values(self) -> set[str]:
        return {cell for cell in set(self.cells) if cell and not is_missing(cell)}

    @property
    def is_unique(self) -> bool:
        filled = [cell for cell in self.cells if cell]
        return len(set(filled)) == len(filled)

    @property
    def is_named_as_reference(self) -> bool:
        """Whether it is like `owner_id` or `created_by`."""
        said = words(self.name)
        return is_id(self.name) or "parent" in said or said[-1:] in (["by"], ["to"], ["ref"])

    def repeats(self, other: "Column") -> bool:
        """Whether most of its values are those of another column in the same row."""
        same = sum(own == its != "" for own, its in zip(self.cells, other.cells, strict=False))
        return 2 * same > sum(map(bool, self.cells))

    def share_in(self, target: Target) -> float:
        """Return the share of its distinct values that are the target's ids."""
        found = self.values & target.found.keys()
        return len(found) / len((self.values - _NO_ID) | found) if found else 0

    def strength(self, target: Target) -> Strength | None:
        if (share := self.share_in(target)) < 1 / 2:
            return None
        is_own = self.table.sheet.file.name in target.files
        if named := self._strength_of_name(target, share):
            # `orders` counts orders, and `rating` in `ratings.csv` is no other row's id.
            is_value = self._is_measure or (is_own and subject(self.name) == subject(target.topic))
            if not is_value or is_id(self.name) or self._is_particular:
                return named
            return None if is_own or self._is_plural else Strength.CHANCE
        if share < _MOST:
            return None
        if self._is_particular:
            return Strength.VALUES
        may_be_reference = self.is_named_as_reference or not (is_own or self._is_measure)
        return Strength.CHANCE if may_be_reference and not target.is_implied else None

    def _strength_of_name(self, target: Target, share: float) -> Strength | None:
        if self.table.sheet.file.name in target.files:
            # A hierarchy has a top, which tells a manager of employees from one of departments.
            has_top = any(cell not in target.found for cell in self.cells)
            if without_id(self.name) in _SUPERIORS and has_top and share >= _MOST:
                return Strength.NAME
        own = re.sub(r" (code|key|no|number|ref|fk|name)$", "", " ".join(words(self.name)))
        if subject(target.topic) in (subject(own), end_subject(own)):
            return Strength.NAME
        if words(self.name) == words(target.column) and without_id(self.name) not in _GENERIC:
            # Two tables may both have a `zip`, or both be keyed by `sku`.
            is_key_here = self.index == min(self.table.free, default=0) and self.is_unique
            is_key_there = target.is_first and is_code(target.column) and not is_key_here
            if is_key_there or not target.is_implied:
                return Strength.ENDING
        thing = last_subject(target.topic)
        if thing == end_subject(own):
            return Strength.ENDING
        is_qualified = thing == last_subject(own)
        # `sort_order` is no order.
        if is_qualified and (is_id(self.name) or self._is_particular):
            return Strength.ENDING
        return None

    @cached_property
    def _is_particular(self) -> bool:
        """Whether most values are no numbers, dates, booleans or codes of a letter or two."""
        common = sum(
            (len(value) < 3 and value.isalpha()) or bool(read_cell(value).values)
            for value in self.values
        )
        return 2 * common < len(self.values)

    @property
    def _is_plural(self) -> bool:
        return bool(re.search(r"([^siu]s|people)$", " ".join(words(self.name))))

    @property
    def _is_measure(self) -> bool:
        return (
            self._is_plural
            or self.values == {"0", "1"}
            or not _MEASURES.isdisjoint(words(self.name))
            or bool(_PERIOD.search(" ".join(words(self.name))))
        )


def first_columns(table: PlainTable) -> dict[int, Column]:
    """Return the start of each column that has a name. A long text is cut, as it is no id."""
    rows = plain_rows(table, (), Notes())
    columns: dict[int, list[str]] = {i: [] for i, name in enumerate(table.header) if name}
    for _, cells in islice(rows, _SAMPLED_ROWS):
        for index, column in columns.items():
            column.append(whole_id(cells[index][:_MAX_ID_LENGTH]))
    # A foreign key may be empty in all the first rows.
    unseen = [index for index, column in columns.items() if not any(column)]
    for _, cells in rows if unseen else ():
        for index in unseen:
            if cells[index] and len(columns[index]) < 2 * _SAMPLED_ROWS:
                columns[index].append(whole_id(cells[index][:_MAX_ID_LENGTH]))
    return {index: Column(table, index, column) for index, column in columns.items()}


def look_up(rows: Iterable[Sequence[str]], targets: Mapping[int, Target], wanted: set[str]) -> None:
    """Have the target of each of the rows' columns count the `wanted` values that it has."""
    for cells in rows:
        for index, target in targets.items():
            if (cell := whole_id(cells[index])) in wanted:
                target.found[cell] += 1


def best_fits(column: Column, targets: Iterable[Target]) -> tuple[Strength | None, list[Target]]:
    """Return how well a column fits at best, and the targets that it fits so well."""
    ranks = dict(_ranks(column, targets))
    best = max(ranks.values(), default=None)
    fitting = {target.topic: target for target in reversed(ranks) if ranks[target] == best}
    return best[0] if best else None, [*reversed(fitting.values())]


def _ranks(
    column: Column, targets: Iterable[Target]
) -> Iterator[tuple[Target, tuple[Strength, bool, float]]]:
    for target in targets:
        if (target.is_unique or not target.is_implied) and (strength := column.strength(target)):
            yield target, (strength, not target.is_implied, column.share_in(target))
