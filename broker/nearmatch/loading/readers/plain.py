"""Read a table with a header of the user's own, such as `id,name,age` or `from,to`."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from nearmatch.loading.csvs.sheets import NumberedRow, Sheet, lines_in
from nearmatch.loading.csvs.tables import check_distinct, column_names, read_rows
from nearmatch.loading.names import as_type, is_id, last_subject, subject, without_id
from nearmatch.loading.options import NO_TARGET, LoadOptions
from nearmatch.loading.readers.footers import noting_footers
from nearmatch.loading.readers.headers import find_table
from nearmatch.loading.readers.roles import PlainTable, Roles, end_subject, possible_ids
from nearmatch.loading.records import IdColumn, Part, Record, properties_in
from nearmatch.loading.values.ids import is_missing, whole_id
from nearmatch.loading.wording import NO_VALUE, Notes
from nearmatch.runtime.errors import SetupError

_SAMPLED_RELATIONSHIPS = 1000
_NULL = "\\N"
"""How MySQL and PostgreSQL export no value. Unlike `NULL` or `NA`, it is nobody's name."""


def plain_table(
    sheet: Sheet, topic: str, other_topics: Collection[str], options: LoadOptions
) -> PlainTable:
    """Find the header of a sheet, and what the flags say of its columns."""
    file = sheet.file
    if not (start := find_table(lines_in(sheet.text))):
        if file.sheet:
            raise SetupError(
                f"There is no header in {file}. Add a first row that names its columns, or hide "
                "the sheet if it is no table."
            )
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
    things = {last_subject(other) for other in other_topics} - {last_subject(topic)}
    plain = {i for i, name in enumerate(header) if options.target_of(file.name, name) == NO_TARGET}
    return PlainTable(sheet, topic, header, start.rows, asked, others, things, plain)


def plain_rows(table: PlainTable, ids: Collection[int], notes: Notes) -> Iterator[NumberedRow]:
    """Yield a table's rows with clean cells, and check the ids in the columns `ids`."""
    for line, written in read_rows(table.sheet, ids, notes):
        cells = [cell.strip() for cell in written]
        if _NULL in cells:
            notes.add(
                f"Cells of {_NULL}, read as no value", table.sheet.place(line), cells.count(_NULL)
            )
            cells = ["" if cell == _NULL else cell for cell in cells]
        yield line, cells


def plain_parts(
    table: PlainTable, roles: Roles, targets: Mapping[int, tuple[str, ...]], options: LoadOptions
) -> list[Part]:
    """Return a table's part, and one for each foreign key. `targets` is what columns refer to."""
    part = plain_part(table, roles, options, targets)
    keys = targets.items() if part.holds_nodes else ()
    return [part, *(_foreign_key(table, part, index, names, options) for index, names in keys)]


def plain_part(
    table: PlainTable,
    roles: Roles,
    options: LoadOptions,
    targets: Mapping[int, tuple[str, ...]] | None = None,
) -> Part:
    sheet, header, for_nodes = table.sheet, table.header, "start" not in roles
    name, origin = options.naming(sheet.file.name, table.topic, for_nodes=for_nodes)
    naming = roles.get("label", roles.get("type"))
    if options.name_for(sheet.file.name) and naming not in table.asked:
        naming = None  # The flag wins over a column that was only guessed.
    ids = [roles[role] for role in ("id", "start", "end") if role in roles]
    left_out = {naming, *ids, *(i for i, kind in table.asked.items() if kind == "ignore")}
    # An id is text, so a foreign key must be text too, or no query would find the two equal.
    foreign = [i for i in targets or () if i not in left_out and i not in table.asked]
    numbered = [index for index in foreign if _holds_whole_numbers(table, index)]
    keys = [
        (index, key, "string" if index == roles.get("id") or index in foreign else "")
        for index, key in enumerate(header)
        if key and (index not in left_out or index == roles.get("id"))
    ]

    def read(notes: Notes) -> Iterator[Record]:
        for line, cells in noting_footers(table, plain_rows(table, ids, notes), notes):
            for index in numbered:
                if cells[index] and is_missing(cells[index]):
                    notes.add(NO_VALUE, sheet.place(line))
                    cells[index] = ""
                cells[index] = whole_id(cells[index])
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

    def id_column(index: int) -> IdColumn:
        asked = options.target_of(sheet.file.name, header[index]) or NO_TARGET
        names = (targets or {}).get(index, () if asked == NO_TARGET else (asked,))
        return IdColumn(header[index], end_subject(header[index]), targets=names)

    id_columns = [*map(id_column, ids)] or [IdColumn("")]
    origin = origin if naming is None else f"the column {header[naming]}"
    is_guess = not for_nodes and table.asked.keys().isdisjoint(ids)
    delimiter = sheet.layout.delimiter
    return Part(sheet.file, id_columns, read, origin, header, delimiter, has_guessed_ends=is_guess)


def _holds_whole_numbers(table: PlainTable, index: int) -> bool:
    values = [whole_id(value) for value in table.sample(index) if not is_missing(value)]
    return bool(values) and all(value.removeprefix("-").isdigit() for value in values)


def _foreign_key(
    table: PlainTable, owner: Part, index: int, targets: tuple[str, ...], options: LoadOptions
) -> Part:
    """Return the relationships from a table's nodes to those whose ids are in one column."""
    name = table.header[index]
    asked = options.type_for(owner.file.name, name)
    type = asked or as_type(without_id(name) or name)

    def read(_: Notes) -> Iterator[Record]:
        # What there is to note about the rows was noted when they were read for nodes.
        for line, cells in plain_rows(table, [index], Notes()):
            if cells[index]:
                yield Record(line, (str(line), cells[index]), (type,), {})

    ends = [IdColumn("each row"), IdColumn(name, targets=targets)]
    return Part(owner.file, ends, read, "--label" if asked else "the column's name", owner=owner)


def with_id_by_use(table: PlainTable, roles: Roles, relationships: Sequence[Part]) -> Roles:
    """Give a table without an id column the column that the relationships refer to, if any."""
    if "id" in roles or not relationships:
        return roles
    records = (r for p in relationships for r in islice(p.read(Notes()), _SAMPLED_RELATIONSHIPS))
    ends = {whole_id(id) for record in records for id in record.ids if id}
    used: dict[int, set[str]] = {index: set() for index in possible_ids(table)}
    for _, cells in plain_rows(table, (), Notes()):
        for index, found in used.items():
            if (cell := whole_id(cells[index])) in ends:
                found.add(cell)
    if not any(used.values()):
        return roles
    return roles | {"id": max(used, key=lambda index: len(used[index]))}


def node_ids(tables: Sequence[tuple[PlainTable, Roles]], parts: Sequence[Part]) -> Iterator[str]:
    """Yield all that may be the id of a node, in plain tables of nodes and in other parts."""
    for table, roles in tables:
        columns = [roles["id"]] if "id" in roles else possible_ids(table)
        for _, cells in plain_rows(table, (), Notes()):
            yield from (cells[index] for index in columns)
    for part in parts:
        if part.holds_nodes:
            yield from (record.ids[0] for record in part.read(Notes()))


def _split_labels(cell: str) -> tuple[str, ...]:
    """Return the labels in `:A:B`, `A;B`, `A|B` or `["A","B"]`."""
    if cell.startswith("["):
        cell = re.sub(r"""[][,"']""", ":", cell)
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split("[:;|]", cell)))))
