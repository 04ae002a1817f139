"""Find in a workbook's XML the two things that calamine does not report."""

import re
from collections import defaultdict
from html import unescape
from pathlib import Path
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

Merge = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of a merged range's first cell and of its last, counted from 0."""

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_UNCALCULATED = re.compile(
    rb'<c (?![^>]*t="str")[^>]*?\br="(\w+)"[^>]*><f\b[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
"""Matches a formula without a result. With `t="str"`, its result is the empty text."""
_CHUNK_BYTES = 2**22
_OVERLAP_BYTES = 2**16


def uncalculated_formula(xlsx: Path) -> str | None:
    """Return a cell whose formula has no stored result, which calamine would read as empty."""
    with ZipFile(xlsx) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                with archive.open(name) as sheet:
                    text = b""
                    while chunk := sheet.read(_CHUNK_BYTES):
                        text = text[-_OVERLAP_BYTES:] + chunk
                        if b"<f" in text and (found := _UNCALCULATED.search(text)):
                            return f"{found[1].decode()} is ={unescape(found[2].decode())}"
    return None


def ods_merges(ods: Path) -> dict[str, list[Merge]]:
    """Return the merged ranges of each sheet."""
    merges: dict[str, list[Merge]] = defaultdict(list)
    sheet, row, column = "", 0, 0
    with ZipFile(ods) as archive, archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            match event, element.tag.removeprefix(_TABLE):
                case "start", "table":
                    sheet, row = element.get(f"{_TABLE}name", ""), 0
                case "end", "table-row":
                    row, column = row + _count(element.attrib, "rows-repeated"), 0
                    element.clear()
                case "end", "table-cell" | "covered-table-cell":
                    below = _count(element.attrib, "rows-spanned") - 1
                    beside = _count(element.attrib, "columns-spanned") - 1
                    if below or beside:
                        merges[sheet].append(((row, column), (row + below, column + beside)))
                    column += _count(element.attrib, "columns-repeated")
    return merges


def _count(attributes: dict[str, str], what: str) -> int:
    return int(attributes.get(f"{_TABLE}number-{what}", 1))
