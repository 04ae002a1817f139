"""Read a table with a header of the user's own, such as `id,name,age` or `from,to`."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from nearmatch.loading.csvs.sheets import Sheet, lines_in
from nearmatch.loading.csvs.tables import check_distinct, column_names, read_rows
from nearmatch.loading.names import is_code, is_id, subject, words
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.readers.headers import find_table
from nearmatch.loading.readers.roles import PlainTable, Roles, end_subject
from nearmatch.loading.records import IdColumn, Part, Record, properties_in
from nearmatch.loading.wording import Notes
from nearmatch.runtime.errors import SetupError

_SAMPLED_RELATIONSHIPS = 1000
_TOTALS = {"total", "total:", "totals", "subtotal", "grand total", "sum"}


def plain_table(
    sheet: Sheet, topic: str, other_topics: Collection[str], options: LoadOptions
) -> PlainTable:
    """Find the header of a sheet, and what the flags say of its columns."""
    file = sheet.file
    if not (start := find_table(lines_in(sheet.text))):
        raise SetupError(
            f"{file} has no header. Add a first line that names its columns, such as id,name for "
            "nodes or from,to for relationships, with commas, semicolons or tabs between cells."
        )
    sheet = replace(sheet, layout=start.layout)
    header = column_names(sheet)
    check_distinct(sheet, header)
    asked = {i: kind for i, name in enumerate(header) if (kind := options.kind_of(file.name, name))}
    # `--column id=text` only says what is so anyway, and must not take the column's role away.
    asked = {i: kind for i, kind in asked.items() if kind != "text" or not is_id(header[i])}
    others = {subject(other) for other in other_topics if other != topic}
    return PlainTable(sheet, topic, header, start.column, asked, others)


def plain_part(table: PlainTable, roles: Roles, options: LoadOptions) -> Part:
    sheet, header, for_nodes = table.sheet, table.header, "start" not in roles
    name, origin = options.naming(sheet.file.name, table.topic, for_nodes=for_nodes)
    naming = roles.get("label", roles.get("type"))
    if options.name_for(sheet.file.name) and naming not in table.asked:
        naming = None  # The flag wins over a column that was only guessed.
    ids = [roles[role] for role in ("id", "start", "end") if role in roles]
    left_out = {naming, *ids, *(i for i, kind in table.asked.items() if kind == "ignore")}
    keys = [
        (index, key, "string" if index == roles.get("id") else "")
        for index, key in enumerate(header)
        if key and (index not in left_out or index == roles.get("id"))
    ]

    def read(notes: Notes) -> Iterator[Record]:
        for line, written in read_rows(sheet, ids, notes):
            cells = [cell.strip() for cell in written]
            if cells[0].lower() in _TOTALS:
                notes.add("Rows that look like totals, loaded as data", sheet.place(line))
            names: tuple[str, ...] = ()
            if naming is not None:
                if cell := cells[naming]:
                    names = _split_labels(cell) if for_nodes else (cell,)
                if not names:
                    notes.add(
                        f"Rows with an empty {header[naming]}, given {name}", sheet.place(line)
                    )
            own_ids = tuple([cells[index] for index in ids]) or ("",)
            yield Record(line, own_ids, names or (name,), properties_in(cells, keys))

    id_columns = [IdColumn(header[i], end_subject(header[i])) for i in ids] or [IdColumn("")]
    origin = origin if naming is None else f"the column {header[naming]}"
    return Part(sheet.file, id_columns, read, origin, header, sheet.layout.delimiter)


def with_id_by_use(table: PlainTable, roles: Roles, relationships: Sequence[Part]) -> Roles:
    """Give a table without an id column the column that the relationships refer to, if any.

    Only the first column, a name or a code can be it, so that no age is taken for an id.
    """
    if "id" in roles or not relationships:
        return roles
    records = (r for p in relationships for r in islice(p.read(Notes()), _SAMPLED_RELATIONSHIPS))
    ends = {id for record in records for id in record.ids if id}
    free = table.free
    used: dict[int, set[str]] = {
        index: set()
        for index, name in free.items()
        if (index == min(free) or is_code(name) or words(name) in (["name"], ["title"], ["email"]))
        and not (is_id(name) and subject(name) in table.other_subjects)
    }
    for _, cells in read_rows(table.sheet, (), Notes()):
        for index, found in used.items():
            if (cell := cells[index].strip()) in ends:
                found.add(cell)
    if not any(used.values()):
        return roles
    return roles | {"id": max(used, key=lambda index: len(used[index]))}


def _split_labels(cell: str) -> tuple[str, ...]:
    """Return the labels in `:A:B`, `A;B`, `A|B` or `["A","B"]`."""
    if cell.startswith("["):
        cell = re.sub(r"""[][,"']""", ":", cell)
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split("[:;|]", cell)))))
