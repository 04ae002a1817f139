"""Say what was inferred: two lines for each file's nodes, and two for its relationships."""

from collections import Counter
from collections.abc import Iterator

from nearmatch.loading.column_types import KIND_NAMES, ColumnTypes
from nearmatch.loading.records import Format
from nearmatch.loading.survey import Survey
from nearmatch.loading.wording import counted, listed, printable

ADVICE = "To change any of this, see --label and --column in `nearmatch demo --help`."


def describe_part(survey: Survey, types: ColumnTypes) -> Iterator[str]:
    part = survey.part
    if not survey.size:
        if part.format is Format.TABLE:
            yield printable(f"{part.file.name}: a header, and no rows.")
        return
    ids = [column.name for column in part.id_columns]
    if part.holds_nodes:
        what, noun = counted(survey.size, "node"), "label"
        detail = f" (id in {ids[0]})" if ids[0] else " (no id)"
    else:
        what, noun = counted(survey.size, "relationship"), "type"
        detail = f" ({ids[0]} → {ids[1]})"
    if part.format is Format.TABLE:
        what += detail
    names = [name for name, _ in survey.names.most_common()]
    named = f"{noun}{'s' * (len(names) > 1)} {listed(names)} from {part.names_from}"
    yield printable(f"{part.file.name}: {what}, {named if names else 'no labels'}.")
    if types:
        yield printable(f"  {'; '.join(_keys_by_type(survey, types))}")


def describe_added(file_name: str, added: Counter[str]) -> Iterator[str]:
    for label, count in added.items():
        yield printable(
            f"{file_name}: {counted(count, 'node')} made for its ends, label {label}, key id."
        )


def _keys_by_type(survey: Survey, types: ColumnTypes) -> Iterator[str]:
    """Yield `text: name, city` and `integer: age`."""
    groups: dict[str, list[str]] = {}
    for key, by_names in types.items():
        found = [str(each) for each in by_names.values() if survey.columns[key]]
        given = map(_kind_name, sorted(survey.given_kinds.get(key, ())))
        groups.setdefault(" or ".join(dict.fromkeys([*found, *given])), []).append(key)
    return (f"{type}: {listed(keys)}" for type, keys in groups.items())


def _kind_name(kind: str) -> str:
    return "list" if "[]" in kind else KIND_NAMES.get(kind, kind)
