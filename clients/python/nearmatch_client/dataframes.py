"""Answers as a pandas DataFrame."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

from nearmatch_client import protocol
from nearmatch_client.errors import ClientError
from nearmatch_client.values import Temporal

if TYPE_CHECKING:
    import pandas


def to_dataframe(
    columns: Sequence[str],
    rewrites: Mapping[int, protocol.Rewrite],
    answers: Sequence[tuple[protocol.Rewrite, list[Any]]],
) -> "pandas.DataFrame":
    _require_pandas()
    import pandas

    cells: dict[str, list[Any]] = {name: [None] * len(answers) for name in columns}
    for place, (rewrite, row) in enumerate(answers):
        for name, value in zip(rewrite.columns, row, strict=True):
            if name not in cells:
                cells[name] = [None] * len(answers)
            cells[name][place] = _native(value)
    table = {
        "cost": pandas.Series([rewrite.cost for rewrite, _ in answers], dtype=float),
        "rewrite": pandas.Series([rewrite.rewrite for rewrite, _ in answers], dtype=int),
    }
    for name, values in cells.items():
        free = name
        while free in table or (free != name and free in cells):
            free += "_"
        table[free] = pandas.Series(values, dtype=_dtype(values))
    frame = pandas.DataFrame(table)
    frame.attrs["rewrites"] = {
        number: {"cypher": rewrite.cypher, "change": rewrite.description}
        for number, rewrite in rewrites.items()
    }
    return frame


def table_to_dataframe(columns: Sequence[str], rows: Sequence[list[Any]]) -> "pandas.DataFrame":
    """Return the rows under their own columns, and no others."""
    _require_pandas()
    import pandas

    cells = {name: [_native(row[place]) for row in rows] for place, name in enumerate(columns)}
    series = {name: pandas.Series(values, dtype=_dtype(values)) for name, values in cells.items()}
    return pandas.DataFrame(series)


def _require_pandas() -> None:
    try:
        import_module("pandas")
    except ImportError:
        raise ClientError("to_pandas needs pandas, which is not installed.") from None


def _native(value: Any) -> Any:
    return value.to_native() if isinstance(value, Temporal) else value


def _dtype(values: list[Any]) -> Any:
    """Choose a dtype that keeps integers exact: beside a null or a float they would be rounded."""
    kinds = {type(value) for value in values}
    if kinds == {int, type(None)}:
        return "Int64"
    is_long = any(type(value) is int and abs(value) > 2**53 for value in values)
    return object if is_long and float in kinds else None
