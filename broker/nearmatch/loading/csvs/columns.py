"""Parse the columns of neo4j-admin's headers, and clean the cells that it would misread."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

Cleaner = Callable[[str], str]
"""Returns a cell as neo4j-admin should see it. A ValueError's text completes "Line 3 has ..."."""

LIST_DELIMITER = "\x1f"
"""neo4j-admin takes one list delimiter for all files, so it must be one that no text holds."""

_TYPED = re.compile(r"(.*?)\s*:\s*(\w+(?:\[\])?)\s*([({].*[)}])?", re.DOTALL)
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_IDS = ("id", "start_id", "end_id")


@dataclass(frozen=True)
class CsvColumn:
    """A cell of a header. `born:date{timezone:UTC}` has a name, a kind and options."""

    name: str
    kind: str = ""
    options: str = ""

    @classmethod
    def parse(cls, cell: str) -> "CsvColumn":
        cell = cell.strip().strip('"').strip()
        if typed := _TYPED.fullmatch(cell):
            return cls(typed[1], typed[2].lower(), typed[3] or "")
        return cls(cell) if cell else UNNAMED

    def __str__(self) -> str:
        # neo4j-admin takes every other kind in any case.
        kind = "IGNORE" if self.kind == "ignore" else self.kind
        return f"{self.name}:{kind}{self.options}" if kind else self.name

    @property
    def is_list(self) -> bool:
        return self.kind == "label" or self.kind.endswith("[]")

    @property
    def is_text(self) -> bool:
        return self.kind in ("", "string", "char")

    @property
    def is_property(self) -> bool:
        return bool(self.name) and self.kind not in ("ignore", "label", "type", *_IDS[1:])

    @property
    def id_space(self) -> str | None:
        named = re.search(r"\((.*?)\)", self.options)
        return named[1] if named else None

    def cleaner(self, list_delimiter: str) -> Cleaner | None:
        """Return the cleaner of the column's cells, or None for text, which is loaded as it is."""
        if self.kind in _IDS:
            return clean_id
        if self.kind == "type":
            return relationship_type
        if self.is_text or self.kind == "ignore":
            return None
        items: dict[str, Cleaner] = {"string": str, "char": str, "boolean": _clean_boolean}
        clean = items.get(self.kind.removesuffix("[]"), str.strip)
        return lru_cache(partial(_clean_list, clean, list_delimiter)) if self.is_list else clean


UNNAMED = CsvColumn("", "ignore")


def is_admin_header(cells: Sequence[str]) -> bool:
    return any(CsvColumn.parse(cell).kind in ("label", *_IDS) for cell in cells)


def holds_nodes(columns: Iterable[CsvColumn]) -> bool:
    return not any(column.kind in ("start_id", "end_id") for column in columns)


def missing_kinds(columns: Sequence[CsvColumn]) -> list[str]:
    """Return the kinds of column that a header of relationships needs and lacks."""
    kinds = {column.kind for column in columns}
    needed = () if holds_nodes(columns) else ("start_id", "end_id", "type")
    return [kind for kind in needed if kind not in kinds]


def relationship_type(cell: str) -> str:
    if name := cell.strip():
        return name
    raise ValueError("a relationship without a type.")


def clean_id(cell: str) -> str:
    if "+" in cell and _ROUNDED.fullmatch(cell.strip()):
        raise ValueError(
            f"the id {cell.strip()}, which a spreadsheet has rounded. "
            "Open the original again with its ids as text."
        )
    return cell.strip()


def _clean_boolean(cell: str) -> str:
    """Lower the case, since neo4j-admin reads all but `true` as false, even `TRUE`."""
    if (word := cell.strip().lower()) in ("true", "false", ""):
        return word
    raise ValueError(f"“{cell}” in a boolean column. Write true or false.")


def _clean_list(clean: Cleaner, delimiter: str, cell: str) -> str:
    if LIST_DELIMITER in cell:
        raise ValueError("the control character U+001F in a list. Remove it.")
    return LIST_DELIMITER.join(map(clean, cell.split(delimiter)))
