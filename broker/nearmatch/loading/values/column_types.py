"""Choose a column's type: the narrowest that holds every one of its values."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from nearmatch.loading.names import is_code, is_id
from nearmatch.loading.options import TYPES, LoadOptions
from nearmatch.loading.records import Part, Record, Value
from nearmatch.loading.values.cells import Cell, Reading, Shape, Trait, read_cell
from nearmatch.loading.values.styles import choose_style
from nearmatch.loading.values.survey import Evidence, Names, Survey
from nearmatch.loading.wording import NO_VALUE, Notes, shown
from nearmatch.runtime.errors import SetupError

KIND_NAMES = {
    "boolean": "boolean",
    "long": "integer",
    "double": "float",
    "date": "date",
    "localdatetime": "datetime",
    "datetime": "datetime",
    "localtime": "time",
    "duration": "duration",
    "point": "point",
    "list": "list",
}
"""neo4j-admin's kinds, the narrowest first, with the names that users see."""
_NUMBERS = {"long", "double"}
_TEXT_TRAITS = (Trait.LEADING_ZERO, Trait.LEADING_PLUS, Trait.TOO_LONG, Trait.UNIT)


@dataclass(frozen=True)
class ColumnType:
    reading: Reading | None = None
    """How the cells are read. They stay text without one."""
    remark: str = ""
    is_mixed: bool = False
    keeps_dates: bool = False
    """Whether a date stays one among datetimes, as it was in the graph that was exported."""

    def value_of(self, cell: Cell) -> Value | None:
        if self.reading and self.keeps_dates:
            day = cell.values.get(Reading("date", self.reading.style))
            return day or cell.values.get(self.reading)
        return cell.values.get(self.reading) if self.reading else None

    def __str__(self) -> str:
        name = KIND_NAMES[self.reading.kind] if self.reading else "text"
        if self.keeps_dates:
            name = f"date or {name}"
        return f"{name} ({self.remark})" if self.remark else name


ColumnTypes = dict[str, dict[Names, ColumnType]]
"""The type of each key, under `()` if all the records share it."""


def column_types(survey: Survey, options: LoadOptions) -> ColumnTypes:
    """Type each column. In an export, it is typed for each label."""
    types: ColumnTypes = {}
    for key, groups in survey.columns.items():
        whole = _column_type(survey, key, Evidence.of_all(groups.values()), options)
        types[key] = {(): whole}
        # Leading zeros under one label show that a key holds codes, but each label has its own ids.
        if len(groups) > 1 and (whole.reading or whole.is_mixed or is_id(key)):
            types[key] = {n: _column_type(survey, key, e, options) for n, e in groups.items()}
    return types


def with_types(
    part: Part, records: Iterable[Record], types: ColumnTypes, notes: Notes
) -> Iterator[Record]:
    """Give the cells of each record the types that were chosen for their columns."""
    for record in records:
        for key, cell in list(record.properties.items()):
            if not isinstance(cell, str):
                continue
            if (type := types[key].get(record.names) or types[key][()]).reading:
                if value := type.value_of(read_cell(cell, part.stored_kinds.get(key))):
                    record.properties[key] = value
                else:
                    del record.properties[key]
                    notes.add(NO_VALUE, part.place(record.number))
        yield record


def _column_type(survey: Survey, key: str, evidence: Evidence, options: LoadOptions) -> ColumnType:
    part = survey.part
    asked = options.kind_of(part.file.name, key)
    shapes = [shape for shape in evidence.counts if shape.trait is not Trait.MISSING]
    if asked == "text" or not shapes:
        return ColumnType()
    if asked in TYPES:
        readings = _asked_readings(part, key, evidence, shapes, asked)
    else:
        readings = _shared(shapes)
        if reason := _reason_for_text(part, key, shapes, readings):
            return ColumnType(remark=reason)
        if not readings:
            return _mixed(part, evidence, shapes)
    style, remark = choose_style(survey, key, evidence, readings, options)
    reading = next(Reading(k, style) for k in KIND_NAMES if Reading(k, style) in readings)
    if any(shape.trait is Trait.SHORT_YEAR for shape in shapes):
        remark = ", ".join(filter(None, (remark, Trait.SHORT_YEAR)))
    has_dates = any(Reading("date", style) in shape.readings for shape in shapes)
    keeps_dates = part.is_export and not asked and has_dates and reading.kind != "date"
    return ColumnType(reading, remark, keeps_dates=keeps_dates)


def _shared(shapes: Collection[Shape]) -> frozenset[Reading]:
    return frozenset.intersection(*(shape.readings for shape in shapes))


def _reason_for_text(
    part: Part, key: str, shapes: Collection[Shape], readings: Collection[Reading]
) -> str | None:
    """Say why a column of digits stays text, if it does."""
    if all(shape.readings or shape.trait for shape in shapes):
        for trait in _TEXT_TRAITS:
            if any(shape.trait is trait for shape in shapes):
                return trait
    has_numbers = any(r.kind in _NUMBERS for shape in shapes for r in shape.readings)
    if not has_numbers or part.declared.get(key) == "number":
        return None
    if part.declared and any(reading.kind == "long" for reading in readings):
        return "as exported"
    if part.is_export and is_id(key):
        return None  # These ids were a database's own, and queries compare them with numbers.
    return "an id or a code" if is_code(key) else None


def _mixed(part: Part, evidence: Evidence, shapes: Collection[Shape]) -> ColumnType:
    """Return text. If half of the cells or more share a type, point to the first that does not."""
    votes = {
        reading: sum(evidence.counts[shape] for shape in shapes if reading in shape.readings)
        for reading in sorted({r for shape in shapes for r in shape.readings}, key=str)
    }
    if not votes:
        return ColumnType()
    usual = max(votes, key=votes.__getitem__)
    if 2 * votes[usual] < sum(evidence.counts[shape] for shape in shapes):
        return ColumnType(is_mixed=True)
    odd = evidence.earliest(shape for shape in shapes if usual not in shape.readings)
    kind = "number" if usual.kind in _NUMBERS else KIND_NAMES[usual.kind]
    remark = f"{shown(odd.text)} at {part.position(odd.number)} is no {kind}"
    return ColumnType(remark=remark, is_mixed=True)


def _asked_readings(
    part: Part, key: str, evidence: Evidence, shapes: Collection[Shape], asked: str
) -> frozenset[Reading]:
    """Return the readings of the type that `--column` asks for, which every cell must have."""
    shared: frozenset[Reading] | None = None
    for shape in sorted(shapes, key=evidence.first.__getitem__):
        own = frozenset(r for r in shape.readings if KIND_NAMES[r.kind] == asked)
        if not (shared := own if shared is None else shared & own):
            odd = evidence.first[shape]
            raise SetupError(
                f"--column makes {key} {asked}, but {part.place(odd.number)} has "
                f"{shown(odd.text)} there. Correct it, or leave the flag out."
            )
    return shared or frozenset()
