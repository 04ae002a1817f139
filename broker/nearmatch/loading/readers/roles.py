"""Find which columns of a plain table hold ids, a relationship's ends, labels and types."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from nearmatch.loading.csvs.sheets import Sheet
from nearmatch.loading.names import is_code, is_id, says_only_nodes, subject, words
from nearmatch.loading.options import ROLES, flag
from nearmatch.loading.values.cells import read_cell
from nearmatch.loading.values.ids import whole_id
from nearmatch.runtime.errors import SetupError

Roles = dict[str, int]
"""The index of the column that has each role: `id`, `start`, `end`, `label` or `type`."""

_SURE_ENDS = (
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "target"),
    ("from", "to"),
)
_LIKELY_ENDS = (
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("parent", "child"),
    ("head", "tail"),
    ("subject", "object"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("u", "v"),
    ("1", "2"),
    ("a", "b"),
)
"""Pairs that a table of nodes may have too."""
_ID_WORDS = {"id", "node", "vertex"}
_IDS = ("id", "nodeid", "vertexid", "uid", "uuid", "guid", "identifier", "node")
_TYPES = (
    *("type", "reltype", "relationshiptype", "relationtype", "edgetype", "linktype"),
    *("relationship", "relation", "rel", "predicate", "label"),
)
_CLOCK_OR_MONTH = re.compile(r"\d\d?(:\d\d)+|(19|20)\d\d[-/](0\d|1[0-2])|[01]?\d/(19|20)\d\d")
_NUMBER = re.compile(r"[0-9]{1,18}")
_YEARS = range(1400, 2201)
_LABELS = ("labels", "label", "nodelabel", "nodetype")


@dataclass(frozen=True)
class PlainTable:
    """What is known of a table when the roles of its columns are chosen."""

    sheet: Sheet
    topic: str
    header: Sequence[str]
    first_rows: Sequence[Sequence[str]]
    asked: Mapping[int, str]
    """The kinds that `--column` gives."""
    other_subjects: Collection[str]
    """What the other files hold, going by their names."""
    other_things: Collection[str]
    """The same, going by the last word of each: `pier` for `bay.piers.csv`."""
    plain: Collection[int] = ()
    """The columns that are known to refer to nothing."""

    @property
    def free(self) -> dict[int, str]:
        """The columns that `--column` leaves open."""
        return {i: name for i, name in enumerate(self.header) if name and i not in self.asked}

    @property
    def has_name(self) -> bool:
        """Whether a column names each row, as nodes have and relationships seldom do."""
        return _named(self, ["name", "title"]) is not None

    def sample(self, index: int) -> list[str]:
        """Return the first values of a column, without the empty ones."""
        cells = (row[index].strip() for row in self.first_rows if index < len(row))
        return [cell for cell in cells if cell not in ("", "\\N")]


def find_roles(table: PlainTable) -> Roles:
    roles = _asked_roles(table)
    if "id" not in roles:
        roles = _ends(table) | roles
    if ("start" in roles) != ("end" in roles) or (
        "start" in roles and roles.keys() & {"id", "label"}
    ):
        raise SetupError(
            f"--column must give {table.sheet.file.name} either both a start and an end, for "
            "relationships, or an id and a label, for nodes."
        )
    if "start" in roles:
        found = {"type": type_column(table)}
    elif "type" in roles:
        raise SetupError(
            f"--column gives {table.sheet.file.name} a type, but it holds nodes. For their labels, "
            "write =label. For relationships, name the columns =start and =end too."
        )
    else:
        found = {"id": _id_column(table), "label": _label_column(table)}
    return {role: index for role, index in found.items() if index is not None} | roles


def names_ends(header: Sequence[str]) -> bool:
    """Whether a header has a pair such as `source` and `target`."""
    return any(_pairs(dict(enumerate(header)), _SURE_ENDS, ()))


def is_reversed(first: str, second: str) -> bool:
    """Whether the first of two ends is named as the end and the second as the start."""
    pairs = (*_SURE_ENDS, *_LIKELY_ENDS)
    return any(end in _words(first) and start in _words(second) for start, end in pairs)


def end_subject(name: str) -> str:
    """Return what the ids of a relationship's end are of: `person` for `from_person_id`."""
    sides = {side for pair in (*_SURE_ENDS, *_LIKELY_ENDS) for side in pair}
    return subject(" ".join(word for word in _words(name) if word not in sides | _ID_WORDS))


def _asked_roles(table: PlainTable) -> Roles:
    roles: Roles = {}
    file = table.sheet.file.name
    for index, kind in table.asked.items():
        if kind in roles:
            raise SetupError(
                f"--column makes both {table.header[roles[kind]]} and {table.header[index]} the "
                f"{kind} of {file}. To name one file's column, write FILE:COLUMN={kind}."
            )
        if kind in ROLES and kind != "ignore":
            roles[kind] = index
    return roles


def _ends(table: PlainTable) -> Roles:
    has_id, has_name = own_id_column(table) is not None, table.has_name
    columns = {index: name for index, name in table.free.items() if index not in table.plain}
    for pairs, may_be_nodes in (
        (_SURE_ENDS, has_id and has_name),
        (_LIKELY_ENDS, has_id or has_name),
    ):
        for start, end in _pairs(columns, pairs, table.other_subjects):
            said = set(_words(table.header[start]))
            is_clear = said & {"source", "src"} or (said & _ID_WORDS and not has_id)
            if _holds_times(table.sample(start)):
                continue
            if is_clear or not (may_be_nodes or _is_range(table, start, end)):
                return {"start": start, "end": end}
    ids = [index for index, name in columns.items() if is_id(name)]
    refer_to_others = (end_subject(table.header[i]) in table.other_subjects for i in ids)
    if len(ids) == 2 and not has_id and all(refer_to_others):
        return {"start": ids[0], "end": ids[1]}
    return {}


def _pairs(
    columns: Mapping[int, str], pairs: Sequence[tuple[str, str]], subjects: Collection[str]
) -> Iterator[tuple[int, int]]:
    """Yield the columns that are named as a start and an end, the plainest names first."""
    by_length = sorted(columns, key=lambda i: len(set(_words(columns[i])) - _ID_WORDS))
    for pair in pairs:
        starts, ends = ([i for i in by_length if _is_end(columns[i], s, subjects)] for s in pair)
        if starts and ends and starts[0] != ends[0]:
            yield starts[0], ends[0]


def _is_end(name: str, side: str, subjects: Collection[str]) -> bool:
    """Whether a name is like `from`, `from_id` or `from_person`, and unlike `valid_from`."""
    said = _words(name)
    if side not in said:
        return False
    if not (rest := set(said) - {side}):
        return side not in ("1", "2", "a", "b")
    return bool(rest & _ID_WORDS) or rest == {"name"} or end_subject(name) in subjects


def _words(name: str) -> list[str]:
    """Return a name's words, also where a change of case has joined them, as in `SOURCEID`."""
    return words(re.sub(r"(?i)(?<=[a-z]{2})(node|id|node_?id)$", r" \1", name.strip()))


def _holds_times(values: Sequence[str]) -> bool:
    def is_time(value: str) -> bool:
        kinds = {reading.kind for reading in read_cell(value).values}
        return any("date" in kind for kind in kinds) or bool(_CLOCK_OR_MONTH.fullmatch(value))

    return 2 * sum(map(is_time, values)) > len(values)


def _is_range(table: PlainTable, start: int, end: int) -> bool:
    """Whether `from` and `to` bound a span of years. Raise SetupError if they may be either."""
    cells = ([row[i].strip() for i in (start, end) if i < len(row)] for row in table.first_rows)
    spans = [[int(n) for n in map(whole_id, pair) if _NUMBER.fullmatch(n)] for pair in cells]
    numbers, values = [n for span in spans for n in span], table.sample(start) + table.sample(end)
    has_more_columns = sum(map(bool, table.header)) > 2
    if not has_more_columns or not numbers or 2 * len(numbers) < len(values):
        return False
    # Real spans have a few slips, but the ends of relationships come in either order.
    if 10 * sum(span != sorted(span) for span in spans) > len(spans):
        return False
    # 9999 is the usual end of what still lasts.
    if all(number in _YEARS or number == 9999 for number in numbers):
        if table.has_name or start != min(table.free):
            return True
    elif not table.has_name or table.other_subjects:
        return False
    name, first, second = table.sheet.file.name, table.header[start], table.header[end]
    raise SetupError(
        f"In {name}, {first} and {second} may be the ends of relationships, or a range of numbers. "
        f"For relationships, add {flag('--column', f'{name}:{first}=start')} "
        f"{flag('--column', f'{name}:{second}=end')}. For a range, add "
        f"{flag('--column', f'{name}:{first}=integer')}."
    )


def possible_ids(table: PlainTable) -> list[int]:
    """Return the columns that may be the id, if others refer to them.

    Only the first column, a name or a code can be it, so that no age is taken for an id. One that
    is named for another file refers to that.
    """
    free, others = table.free, {*table.other_subjects, *table.other_things}
    return [
        index
        for index, name in free.items()
        if (index == min(free) or is_code(name) or words(name) in (["name"], ["title"], ["email"]))
        and subject(name) not in others
    ]


def own_id_column(table: PlainTable) -> int | None:
    """Return the column `id`, or else `person_id` in `people.csv`."""
    own = subject(table.topic)
    named_for_file = (i for i, name in table.free.items() if is_id(name) and subject(name) == own)
    plain = _named(table, _IDS)
    return next(named_for_file, None) if plain is None else plain


def _id_column(table: PlainTable) -> int | None:
    if (own := own_id_column(table)) is not None:
        return own
    index, first = next(iter(table.free.items()), (None, ""))
    return index if is_id(first) and subject(first) not in table.other_subjects else None


def type_column(table: PlainTable) -> int | None:
    """Return the column of types. Gephi's `Type` is none, as it only says `Directed`."""
    for name in _TYPES:
        if (index := _named(table, [name])) is not None:
            values = {value.lower() for value in table.sample(index)}
            if not values or values - {"directed", "undirected"}:
                return index
    return None


def _label_column(table: PlainTable) -> int | None:
    """Return the column of labels, if the file's name gives none and the labels are no captions."""
    if not says_only_nodes(table.topic) or (index := _named(table, _LABELS)) is None:
        return None
    values = table.sample(index)
    return index if table.has_name or 2 * len(set(values)) <= len(values) else None


def _named(table: PlainTable, names: Sequence[str]) -> int | None:
    joined = {"".join(words(name)): index for index, name in reversed(table.free.items())}
    return next((joined[name] for name in names if name in joined), None)
