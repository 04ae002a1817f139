"""Read what `apoc.export.json.all`, `.data` and `.graph` write, in each `jsonFormat`.

JSON_LINES        {"type": "node", ...} on each line
ARRAY_JSON        [{"type": "node", ...}, ...]
JSON              {"nodes": [...], "rels": [...]}
JSON_ID_AS_KEYS   {"nodes": {"0": ...}, "rels": {"0": ...}}
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import ijson

from nearmatch.loading.data_files import DataFile
from nearmatch.loading.options import TYPES, LoadOptions
from nearmatch.loading.records import Part, Properties, Record, Value, export_parts
from nearmatch.loading.values.json_values import property_value
from nearmatch.loading.wording import Notes
from nearmatch.runtime.errors import SetupError

JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_ENTITY = re.compile(r'"type"\s*:\s*"(node|relationship)"')
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\S+)?")
_SECTIONS = ("nodes", "rels", "relationships")


def looks_like_export(file: DataFile) -> bool:
    """Whether a file that lies among others is worth reading as an export."""
    if file.suffix not in JSON_SUFFIXES:
        return False
    start = "".join(file.first_lines())
    return bool(_ENTITY.search(start)) and '"id"' in start and '"label' in start


def apoc_json_parts(file: DataFile, copy: Path, options: LoadOptions) -> list[Part]:
    export = _Export(file, copy, cache(partial(options.kind_of, file.name)), set())
    nodes, relationships = partial(export.records, 1), partial(export.records, 2)
    return export_parts(file, nodes, relationships, header=export.keys, unit="record")


@dataclass(frozen=True)
class _Export:
    file: DataFile
    copy: Path
    asked_kind: Callable[[str], str | None]
    keys: set[str]
    """The keys that have been read so far, since the file has no header."""

    def records(self, id_count: int, notes: Notes) -> Iterator[Record]:
        """Yield the nodes, which have one id, or the relationships, which have two."""
        for number, entity in self._numbered():
            ids, names = self._identity(number, entity)
            if len(ids) == id_count:
                yield Record(number, ids, names, self._properties(number, entity, notes))

    def _numbered(self) -> Iterator[tuple[int, Any]]:
        number = 0
        try:
            with self.copy.open("rb") as content:
                for number, entity in enumerate(_entities(content), 1):
                    yield number, entity
        except (ijson.JSONError, UnicodeError) as error:
            cause = str(error).partition("\n")[0].partition("\\n")[0].rstrip(".")
            where = f" after record {number}" if number else ""
            raise SetupError(
                f"{self.file} is not valid JSON{where}: {cause}. Correct it, or export it again."
            ) from None

    def _identity(self, number: int, entity: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return a node's id and labels, or a relationship's ends and type."""
        if isinstance(entity, dict) and isinstance(entity.get("properties") or {}, dict):
            match entity:
                case {"type": "node", "id": str() | int() as id}:
                    labels = entity.get("labels") or []
                    if isinstance(labels, list) and all(isinstance(x, str) and x for x in labels):
                        return (str(id),), tuple(labels)
                case {
                    "type": "relationship",
                    "label": str(type),
                    "start": {"id": str() | int() as start},
                    "end": {"id": str() | int() as end},
                } if type:
                    return (str(start), str(end)), (type,)
        raise SetupError(
            f"Record {number} of {self.file} is no node or relationship as APOC exports them. "
            "Export with apoc.export.json.all, .data or .graph, and not with .query. "
            "For any other JSON, save its nodes and its relationships as CSV files."
        )

    def _properties(self, number: int, entity: Any, notes: Notes) -> Properties:
        properties: Properties = {}
        for key, written in (entity.get("properties") or {}).items():
            self.keys.add(key)
            asked, value = self.asked_kind(key), _with_floats(written)
            if value is None or asked == "ignore":
                continue
            if not key:
                notes.add("Values with an empty key, left out", self._place(number))
            elif asked in TYPES or (isinstance(value, str) and _ISO_DATE.fullmatch(value)):
                properties[key] = _as_text(value)  # JSON has no dates, so its column decides.
            elif typed := property_value(value):
                properties[key] = typed
            else:
                notes.add("Values that Neo4j cannot store, kept as JSON text", self._place(number))
                properties[key] = Value("string", _as_text(value))
        return properties

    def _place(self, number: int) -> str:
        return f"record {number} of {self.file}"


def _entities(content: IO[bytes]) -> Iterator[Any]:
    sections = _sections(content)
    for prefix, is_map in sections.items():
        content.seek(0)
        if is_map:
            yield from (each for _, each in ijson.kvitems(content, prefix, multiple_values=True))
        else:
            yield from ijson.items(content, prefix, multiple_values=True)


def _sections(content: IO[bytes]) -> dict[str, bool]:
    """Return ijson's prefix of each run of entities, and whether that is a map by id."""
    sections: dict[str, bool] = {}
    for prefix, event, _ in ijson.parse(content, multiple_values=True):
        if not prefix and event == "start_array":
            return {"item": False}
        if not prefix and event == "end_map":
            break
        if prefix in _SECTIONS and event in ("start_array", "start_map"):
            sections[prefix if event == "start_map" else f"{prefix}.item"] = event == "start_map"
            if len(sections) == 2:
                break
    return sections or {"": False}


def _with_floats(value: Any) -> Any:
    """Replace ijson's decimals. Asked for floats itself, it would refuse a large integer."""
    match value:
        case Decimal():
            return float(value)
        case list():
            return list(map(_with_floats, value))
        case dict():
            return {key: _with_floats(each) for key, each in value.items()}
    return value


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
