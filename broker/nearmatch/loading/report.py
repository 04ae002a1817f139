"""Say what was inferred, in two lines for each part, and which flags would change it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from nearmatch.loading.csvs.columns import holds_nodes
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.loading.ends import EndFinder
from nearmatch.loading.records import IdColumn
from nearmatch.loading.values.column_types import KIND_NAMES, ColumnTypes
from nearmatch.loading.values.survey import Survey
from nearmatch.loading.wording import counted, listed, printable

INFERENCE_ADVICE = "To change any of this, see --label and --column in `nearmatch demo --help`."


def describe_part(survey: Survey, types: ColumnTypes) -> Iterator[str]:
    part = survey.part
    if not survey.size:
        if not part.is_export and not part.owner:
            yield printable(f"{part.file.name}: a header, and no rows.")
        return
    if part.holds_nodes:
        id_name = part.id_columns[0].name
        what, noun = counted(survey.size, "node"), "label"
        detail = f" (id in {id_name})" if id_name else " (no id)"
    else:
        what, noun = counted(survey.size, "relationship"), "type"
        detail = f" ({' → '.join(map(_describe_end, part.id_columns))})"
    if not part.is_export:
        what += detail
    names = [name for name, _ in survey.names.most_common()]
    named = f"{noun}{'s' * (len(names) > 1)} {listed(names)} from {part.names_from}"
    yield printable(f"{part.file.name}: {what}, {named if names else 'no labels'}.")
    if types:
        yield printable(f"  {'; '.join(_keys_by_type(survey, types))}")


def describe_joined(survey: Survey, types: ColumnTypes, finder: EndFinder) -> Iterator[str]:
    """Describe the relationships that a part gave, without the rows that were skipped."""
    part, joined = replace(survey.part, id_columns=finder.ends), finder.joined
    if survey.size and not joined and not part.owner:
        yield printable(f"{part.file.name}: no relationships, since no row has both ends.")
    else:
        yield from describe_part(
            replace(survey, part=part, size=joined.total(), names=joined), types
        )


def describe_added(file_name: str, added: Counter[str]) -> Iterator[str]:
    for label, count in added.items():
        yield printable(
            f"{file_name}: {counted(count, 'node')} made for its ends, label {label}, key id."
        )


def advise_on_labels(tables: Iterable[CsvTable]) -> list[str]:
    """Return advice on the first declared file that gives its nodes no label, if there is one."""
    for table in tables:
        has_label = any(c.kind == "label" or "label" in c.options for c in table.columns)
        if table.is_admin and holds_nodes(table.columns) and not has_label:
            return [
                f"The nodes of {table.sheet.file} have no label, since its header has :ID and no "
                ":LABEL. Add --infer for labels from the files' names and types from the values."
            ]
    return []


def _describe_end(end: IdColumn) -> str:
    return f"{end.name} in {listed(end.targets)}" if end.targets else end.name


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
