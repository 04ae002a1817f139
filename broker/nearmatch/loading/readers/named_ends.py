"""Tell the ends of relationships from values that are only named like them.

`from` and `to` may bound a span, and a ticket may have a `source` and a `target`. Small numbers are
among the ids by chance, so the table's other columns decide: a list of edges starts with its ends,
after any id or type of its own, and a table of things starts with what each row is about.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from nearmatch.loading.names import as_type, is_code, is_id, last_subject, subject, words
from nearmatch.loading.options import NO_TARGET, LoadOptions, flag
from nearmatch.loading.readers.roles import PlainTable, Roles, own_id_column, type_column
from nearmatch.loading.values.cells import read_cell
from nearmatch.loading.values.ids import is_missing, whole_id
from nearmatch.loading.wording import printable
from nearmatch.runtime.errors import SetupError

_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?")


def without_false_ends(
    table: PlainTable, roles: Roles, node_ids: Callable[[], Iterator[str]], options: LoadOptions
) -> tuple[PlainTable, str] | None:
    """If a table's ends are plain values, return it with them marked so, and the report's line.

    Raise SetupError if they may be either.
    """
    ends, name = (roles["start"], roles["end"]), table.sheet.file.name
    start, end = (table.header[index] for index in ends)
    is_asked = (
        not {"start", "end", "type"}.isdisjoint(table.asked.values())
        or options.ends_for(name, as_type(table.topic))
        or any(options.target_of(name, column) for column in (start, end))
    )
    if is_asked or len(words(start)) > 1 or is_id(start):
        return None
    own = {*ends, own_id_column(table), type_column(table)}
    others = [index for index in table.free if index not in own]
    keys = [index for index in others if _names_a_file(table, index)]
    starts_with_key = any(index < min(ends) for index in keys)
    spans = _spans(table, *ends) if words(start) in (["from"], ["start"]) else []
    # Real spans have a few slips, but the ends of relationships come in either order.
    ascends = bool(spans) and 10 * sum(span != sorted(span) for span in spans) <= len(spans)
    as_ends = " ".join(
        flag("--column", f"{name}:{column}") for column in (f"{start}=start", f"{end}=end")
    )
    if starts_with_key and (
        ascends or not (options.add_missing_nodes or _may_be_ids(table, ends, node_ids))
    ):
        line = f"{name}: {start} and {end} were read as values. If they are ends, add {as_ends}."
        return replace(table, plain={*table.plain, *ends}), printable(line)
    if (spans and starts_with_key) or (
        ascends and (keys or any(_is_subject(table, index, ends[0]) for index in others))
    ):
        as_values = " ".join(flag("--refers", f"{name}:{c}={NO_TARGET}") for c in (start, end))
        raise SetupError(
            printable(
                f"In {name}, {start} and {end} may be the ends of relationships, or a range of "
                f"numbers. For relationships, add {as_ends}. For nodes, add {as_values}."
            )
        )
    return None


def _names_a_file(table: PlainTable, index: int) -> bool:
    """Whether a column is such as `person_id` or `person`, beside `people.csv`."""
    name = table.header[index]
    return subject(name) in table.other_subjects or (
        is_id(name) and last_subject(name) in table.other_things
    )


def _is_subject(table: PlainTable, index: int, start: int) -> bool:
    """Whether a column may say what a span is of, as `band` does in `band,from,to`.

    `from` and `to` are the usual names of ends, so with those it takes more to raise a doubt.
    """
    name, values = table.header[index], table.sample(index)
    is_text = not all(read_cell(value).values for value in values)
    if words(table.header[start]) == ["start"]:
        return index < start or is_text
    is_own_id = is_id(name) and len(set(values)) == len(values)
    return index < start and (is_text or is_code(name)) and not is_own_id


def _spans(table: PlainTable, start: int, end: int) -> list[list[float]]:
    """Return the numbers that each of the first rows has in two columns, if most cells are such."""
    rows = ([row[i].strip() for i in (start, end) if i < len(row)] for row in table.first_rows)
    spans = [[float(c.replace(",", ".")) for c in row if _NUMBER.fullmatch(c)] for row in rows]
    filled = len(table.sample(start)) + len(table.sample(end))
    return spans if 2 * sum(map(len, spans)) > filled else []


def _may_be_ids(
    table: PlainTable, ends: tuple[int, int], node_ids: Callable[[], Iterator[str]]
) -> bool:
    """Whether each end has some node's id. Without any nodes, the ends will make them."""
    unmet = [{whole_id(v) for v in table.sample(index) if not is_missing(v)} for index in ends]
    has_nodes = False
    for node_id in map(whole_id, node_ids()):
        has_nodes = True
        if not (unmet := [values for values in unmet if values and node_id not in values]):
            return True
    return not has_nodes
