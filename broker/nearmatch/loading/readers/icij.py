"""Read ICIJ's Offshore Leaks files under neo4j-admin's columns.

release   nodes                                     relationships
2017      labels(n), n.node_id, n.name, ...         node_1, rel_type, node_2, r.sourceID, ...
2018      node_id, name, ... (label in the name)    START_ID, TYPE, END_ID, ...
current   the same                                  node_id_start, node_id_end, rel_type, ...
"""

import re
from collections.abc import Sequence

from nearmatch.loading.csvs.columns import (
    LIST_DELIMITER,
    UNNAMED,
    Cleaner,
    CsvColumn,
    is_admin_header,
    relationship_type,
)
from nearmatch.loading.csvs.sheets import Sheet
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.runtime.errors import SetupError

NODE_ID = CsvColumn("node_id", "id")
_LABEL_COLUMN = CsvColumn("", "label")

_LABELS = {
    "Address": "address(es)?",
    "Entity": "entit(y|ies)",
    "Intermediary": "intermediar(y|ies)",
    "Officer": "officers?",
    "Other": "others?",
}
_STARTS = ("node_id_start", "start_id", "node_1")
_ENDS = ("node_id_end", "end_id", "node_2")
_TYPES = ("rel_type", "type")
_MIXED_CASE = {"sourceid": "sourceID", "ibcruc": "ibcRUC"}


def is_header(cells: Sequence[str]) -> bool:
    names = {_name(cell) for cell in cells}
    has_icij_column = not names.isdisjoint({NODE_ID.name, *_STARTS, *_ENDS})
    return has_icij_column and not is_admin_header(cells)


def label_from_name(file_name: str, header: Sequence[str]) -> str | None:
    """Return the label of a file's nodes, or None if it has no nodes or a column of labels."""
    columns = columns_of(header)
    if NODE_ID not in columns or _LABEL_COLUMN in columns:
        return None
    words = re.findall("[a-z]+", file_name.lower())
    match [label for label, word in _LABELS.items() if any(re.fullmatch(word, w) for w in words)]:
        case [label]:
            return label
    raise SetupError(
        f"{file_name} has ICIJ's column node_id, so its name must hold just one of "
        "entities, officers, intermediaries, addresses and others. "
        "For nodes of your own, write node_id:ID and add a column :LABEL."
    )


def table_of(sheet: Sheet) -> CsvTable:
    """Return a file's table. ICIJ cuts its files by label, so a node may have a row in two."""
    columns = columns_of(sheet.layout.header)
    cleaners: dict[str, Cleaner] = {
        "id": _clean_id,
        "start_id": _clean_end,
        "end_id": _clean_end,
        "type": _clean_type,
        "label": _clean_labels,
    }
    label = label_from_name(sheet.file.name, sheet.layout.header) or ""
    return CsvTable(sheet, columns, [cleaners.get(c.kind) for c in columns], default_name=label)


def _name(cell: str) -> str:
    name = "_".join(re.split(r"[\s:-]+", cell.strip().strip('"').strip().lower()))
    name = re.sub(r"^[nr]\.", "", name)
    return _MIXED_CASE.get(name.replace("_", ""), name)


def columns_of(header: Sequence[str]) -> list[CsvColumn]:
    names = [_name(cell) for cell in header]
    roles = {"": UNNAMED}
    if set(names).isdisjoint({*_STARTS, *_ENDS}):
        roles |= {NODE_ID.name: NODE_ID, "labels(n)": _LABEL_COLUMN}
    else:
        for kind, choices in ("start_id", _STARTS), ("end_id", _ENDS), ("type", _TYPES):
            found = next((name for name in choices if name in names), choices[0])
            roles[found] = CsvColumn("", kind)
    # To neo4j-admin, what stands in brackets is no part of a column's name.
    return [roles.get(name, CsvColumn(re.sub(r"\(.*\)|\{.*\}", "", name))) for name in names]


def _clean_id(cell: str) -> str:
    # A data frame writes `12.0` in a column that has a gap.
    digits = cell.strip().removesuffix(".0")
    if digits.isascii() and digits.isdecimal():
        return digits
    raise ValueError(
        f"“{cell}” for a node's id, where ICIJ has plain digits. "
        "If a spreadsheet changed it, open the original again with its ids as text. "
        "If the files are not ICIJ's, add --infer."
    )


def _clean_end(cell: str) -> str:
    """Clean the id of a relationship's end. An empty one is kept, to be counted as dangling."""
    return cell.strip() and _clean_id(cell)


def _clean_type(cell: str) -> str:
    """Clean a type, which the earliest files write with spaces: `intermediary of`."""
    return relationship_type(cell).replace(" ", "_")


def _clean_labels(cell: str) -> str:
    """Clean a list of labels, which is written as `["Officer","Intermediary"]`."""
    return LIST_DELIMITER.join(re.findall(r"\w+", cell))
