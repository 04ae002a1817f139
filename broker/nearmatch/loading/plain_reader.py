"""Read a table with a header of the user's own, such as `id,name,age` or `from,to`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.headers import TableStart
from nearmatch.loading.names import is_code, is_id, subject, words
from nearmatch.loading.naming import Naming, choose_naming
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.records import Format, IdColumn, Part, Record, Value
from nearmatch.loading.roles import Roles, TableFacts, end_subject, find_roles
from nearmatch.loading.rows import (
    cells_by_key,
    check_distinct,
    column_names,
    read_rows,
    split_labels,
)
from nearmatch.loading.sheets import Sheet
from nearmatch.loading.tables import Notes

_SAMPLED_RELATIONSHIPS = 1000
_TOTALS = {"total", "total:", "totals", "subtotal", "grand total", "sum"}


@dataclass(frozen=True)
class PlainTable:
    file: DataFile
    sheet: Sheet
    facts: TableFacts
    roles: Roles
    naming: Naming

    @property
    def holds_nodes(self) -> bool:
        return "start" not in self.roles

    @property
    def _name_column(self) -> int | None:
        """The column of labels or types."""
        return self.roles.get("label", self.roles.get("type"))

    def as_part(self) -> Part:
        header = self.facts.header
        if self.holds_nodes:
            ids = [IdColumn(header[self.roles["id"]] if "id" in self.roles else "")]
        else:
            ends = header[self.roles["start"]], header[self.roles["end"]]
            ids = [IdColumn(name, end_subject(name)) for name in ends]
        column = self._name_column
        origin = self.naming.origin if column is None else f"the column {header[column]}"
        delimiter = self.sheet.layout.delimiter
        return Part(self.file, Format.TABLE, ids, self._records, origin, header, delimiter)

    def _records(self, notes: Notes) -> Iterator[Record]:
        header, id, name_column = self.facts.header, self.roles.get("id"), self._name_column
        ids = [self.roles[role] for role in ("id", "start", "end") if role in self.roles]
        ignored = [index for index, kind in self.facts.asked.items() if kind == "ignore"]
        left_out = {*self.roles.values(), *ignored} - {id}
        keys = [(i, name) for i, name in enumerate(header) if name and i not in left_out]
        for line, written in read_rows(self.sheet, ids, notes):
            cells = [cell.strip() for cell in written]
            if cells[0].lower() in _TOTALS:
                notes.add("Rows that look like totals, loaded as data", self.sheet.place(line))
            properties = cells_by_key(cells, keys)
            if id is not None and cells[id]:
                properties[header[id]] = Value("string", cells[id])
            names: tuple[str, ...] = (self.naming.name,)
            if name_column is not None:
                cell = cells[name_column]
                own = split_labels(cell) if self.holds_nodes else (cell,) * bool(cell)
                if not own:
                    what = f"Rows with an empty {header[name_column]}, given {self.naming.name}"
                    notes.add(what, self.sheet.place(line))
                names = own or names
            yield Record(line, tuple([cells[index] for index in ids]) or ("",), names, properties)


def plain_table(
    file: DataFile,
    sheet: Sheet,
    start: TableStart,
    topic: str,
    other_topics: Collection[str],
    options: LoadOptions,
) -> PlainTable:
    header = column_names(sheet)
    check_distinct(sheet, header)
    asked = {i: kind for i, name in enumerate(header) if (kind := options.kind_of(file.name, name))}
    # `--column id=text` only says what is so anyway, and must not take the column's role away.
    asked = {i: kind for i, kind in asked.items() if kind != "text" or not is_id(header[i])}
    others = {subject(other) for other in other_topics if other != topic}
    facts = TableFacts(file.name, topic, header, start.column, asked, others)
    roles = find_roles(facts)
    naming = choose_naming(file, topic, options, for_nodes="start" not in roles)
    if options.name_for(file.name):  # The flag wins over a column that was only guessed.
        roles = {r: i for r, i in roles.items() if r not in ("label", "type") or i in asked}
    return PlainTable(file, sheet, facts, roles, naming)


def with_id_by_use(table: PlainTable, relationships: Sequence[Part]) -> PlainTable:
    """Give a table without an id column the column that the relationships refer to, if any.

    Only the first column, a name or a code can be it, so that no age is taken for an id.
    """
    if not table.holds_nodes or "id" in table.roles or not relationships:
        return table
    records = (r for p in relationships for r in islice(p.read(Notes()), _SAMPLED_RELATIONSHIPS))
    ends = {id for record in records for id in record.ids if id}
    free = table.facts.free
    used: dict[int, set[str]] = {
        index: set()
        for index, name in free.items()
        if (index == min(free) or is_code(name) or words(name) in (["name"], ["title"], ["email"]))
        and not (is_id(name) and subject(name) in table.facts.other_subjects)
    }
    for _, cells in read_rows(table.sheet, (), Notes()):
        for index, found in used.items():
            if (cell := cells[index].strip()) in ends:
                found.add(cell)
    if not any(used.values()):
        return table
    return replace(table, roles=table.roles | {"id": max(used, key=lambda i: len(used[i]))})
