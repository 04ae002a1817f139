"""Give the cells of a record the types that were chosen for their columns."""

from dataclasses import dataclass

from nearmatch.loading.cells import read_cell
from nearmatch.loading.column_types import ColumnTypes
from nearmatch.loading.records import Part, Record, Value
from nearmatch.loading.tables import Notes

Properties = dict[str, Value]


@dataclass(frozen=True)
class PropertyReader:
    part: Part
    types: ColumnTypes
    notes: Notes

    def read(self, record: Record) -> Properties:
        properties = {}
        for key, cell in record.properties.items():
            if value := self._value(record, key, cell) if isinstance(cell, str) else cell:
                properties[key] = value
        return properties

    def _value(self, record: Record, key: str, cell: str) -> Value | None:
        types = self.types[key]
        if reading := (types.get(record.names) or types[()]).reading:
            if value := read_cell(cell).values.get(reading):
                return value
            place = self.part.place(record.number)
            self.notes.add("Cells such as n/a among numbers or dates, read as no value", place)
            return None
        return Value("string", cell)
