"""Decide which plain tables link two others, and which columns are foreign keys.

A table that may be either nodes or relationships stops the load. A column that may be a foreign
key only gets a line in the report, since its values load as a property either way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nearmatch.loading.names import as_label, is_code, last_subject, stem, subject, words
from nearmatch.loading.options import NO_TARGET, LoadOptions, flag
from nearmatch.loading.readers.plain import plain_rows
from nearmatch.loading.readers.references import (
    Column,
    Strength,
    Target,
    best_fits,
    first_columns,
    look_up,
)
from nearmatch.loading.readers.roles import (
    PlainTable,
    Roles,
    is_reversed,
    own_id_column,
    possible_ids,
    type_column,
)
from nearmatch.loading.records import Part
from nearmatch.loading.wording import Notes, listed, printable
from nearmatch.runtime.errors import SetupError


@dataclass
class LinkedTable:
    table: PlainTable
    roles: Roles
    columns: dict[int, Column]
    keys: dict[int, Target] = field(default_factory=dict)
    """The columns to which others may refer."""
    targets: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """The files or the label to which each column refers."""
    doubtful: list["_Fit"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.table.sheet.file.name

    @property
    def doubts(self) -> list[str]:
        """The report's line on the columns that may be foreign keys, if there are any."""
        fits = [fit for fit in self.doubtful if not self._is_own_id(fit)]
        if not fits:
            return []
        line = (
            f"{self.name}: no relationships were made of {listed([*map(str, fits)])}, "
            f"whose values may be ids by chance. To make them, add {fits[0].flag}."
        )
        return [printable(line)]

    def _is_own_id(self, fit: "_Fit") -> bool:
        """Whether a column is the id, or else a first column such as `Emp No` that numbers rows."""
        column = fit.column
        if "id" in self.roles:
            return column.index == self.roles["id"] and column.is_unique
        is_number = words(column.name)[-1:] in ([], ["no"], ["nr"], ["number"])
        is_first = column.index == min(self.columns)
        return is_first and column.is_unique and (is_number or is_code(column.name))

    @property
    def guessed_id(self) -> Column | None:
        """The id, if it is such as `follower_id`, which may as well refer to another table."""
        index = self.roles.get("id")
        if index is None or index in self.table.asked or index == own_id_column(self.table):
            return None
        column, thing = self.columns[index], last_subject(self.table.topic)
        is_own = subject(column.name) == thing or (self.table.has_name and column.is_unique)
        return None if is_own else column


class _Fit(NamedTuple):
    column: Column
    strength: Strength
    targets: list[Target]
    asked: str = ""
    """What `--refers` names."""

    @property
    def is_sure(self) -> bool:
        return self.strength > Strength.CHANCE

    @property
    def flag(self) -> str:
        """The flag that makes the column refer to its target. Among several, the user must pick."""
        only = self.targets[0].files[0] if len(self.targets) == 1 else "FILE"
        return self.flag_for(self.asked or only)

    def flag_for(self, target: str) -> str:
        return flag("--refers", f"{self.column.table.sheet.file.name}:{self.column.name}={target}")

    def __str__(self) -> str:
        names = [self.asked] if self.asked else [target.files[0] for target in self.targets]
        return f"{self.column.name} ({' or '.join(names) if len(names) < 4 else 'several files'})"


def link_tables(
    tables: Sequence[tuple[PlainTable, Roles]],
    declared: Sequence[tuple[Part, str]],
    options: LoadOptions,
) -> list[LinkedTable]:
    """Look again at the tables in whose headers no ends were found.

    `declared` has the nodes under neo4j-admin's headers, each with the topic of its file.
    """
    linked = [LinkedTable(table, roles, first_columns(table)) for table, roles in tables]
    targets = _targets(linked, declared, options)
    fits = [list(_fits(each, targets, options)) for each in linked]
    named = {
        target
        for own in fits
        for fit in own
        if fit.strength >= Strength.ENDING
        for target in fit.targets
    }
    for each, own in zip(linked, fits, strict=True):
        if named.isdisjoint(each.keys.values()) and (ends := _ends(each, own)):
            each.roles = _link_roles(each.table, ends[0].column, ends[1].column)
            own[:] = ends
    links = {each.name for each in linked if "start" in each.roles}
    for each, own in zip(linked, fits, strict=True):
        _settle(each, [fit for fit in own if _may_refer(each, fit, links)], linked)
        guess = each.guessed_id
        # In a table that refers to others, a first column that repeats is no id of its own.
        refers = each.targets or (guess and options.target_of(each.name, guess.name))
        if refers and guess and not guess.is_unique and not options.merge_ids:
            del each.roles["id"]
    return linked


def _targets(
    tables: Sequence[LinkedTable], declared: Sequence[tuple[Part, str]], options: LoadOptions
) -> list[Target]:
    """Return the ids to which columns may refer, with those that the columns' first cells have."""
    wanted = {
        value
        for each in tables
        for column in _free_columns(each, options)
        for value in column.values
    }
    targets: dict[tuple[str, str], Target] = {}

    def add(target: Target, file_name: str) -> Target:
        target = targets.setdefault((target.topic, target.column * target.is_implied), target)
        target.files.append(file_name)
        return target

    for part, topic in declared:
        if tables and (name := part.id_columns[0].name):
            ids = (record.ids for record in part.read(Notes()))
            look_up(ids, {0: add(Target(topic, name), part.file.name)}, wanted)
    for each in tables:
        table, is_implied = each.table, "id" not in each.roles
        for index in possible_ids(table) if is_implied else [each.roles["id"]]:
            if each.columns[index].is_unique or not (is_implied or each.guessed_id):
                is_first = index == min(each.columns)
                target = Target(table.topic, table.header[index], is_implied, is_first)
                each.keys[index] = add(target, each.name)
        if each.keys:
            look_up((cells for _, cells in plain_rows(table, (), Notes())), each.keys, wanted)
    return list(targets.values())


def _free_columns(each: LinkedTable, options: LoadOptions) -> Iterator[Column]:
    """Yield the columns that `--refers` names, and those that have no other role."""
    for index, column in each.columns.items():
        is_free = index in each.table.free and index not in each.roles.values()
        if asked := options.target_of(each.name, column.name):
            if asked != NO_TARGET:
                yield column
        elif (is_free and index not in each.table.plain) or column is each.guessed_id:
            yield column


def _fits(each: LinkedTable, targets: Sequence[Target], options: LoadOptions) -> Iterator[_Fit]:
    # An id that is only guessed may be a relationship's start, and is then no id of its own table.
    guess = each.keys.get(each.guessed_id.index) if each.guessed_id else None
    for column in _free_columns(each, options):
        if asked := options.target_of(each.name, column.name):
            named = [target for target in targets if _is_called(target, asked, options)]
            best = sorted(named, key=column.share_in, reverse=True)[:1]
            yield _Fit(column, Strength.NAME, best, asked)
            continue
        # Gephi's `Label` often repeats the row's own `Id`.
        repeated = [key for index, key in each.keys.items() if column.repeats(each.columns[index])]
        strength, fitting = best_fits(column, (t for t in targets if t not in repeated))
        if strength is Strength.CHANCE or (guess in fitting and len(fitting) > 1):
            fitting = [target for target in fitting if target is not guess]
        if strength and fitting:
            yield _Fit(column, strength, fitting)


def _is_called(target: Target, asked: str, options: LoadOptions) -> bool:
    names = (
        name
        for file in target.files
        for name in (file, stem(file), options.name_for(file) or as_label(target.topic))
    )
    return asked.casefold() in map(str.casefold, names)


def _ends(each: LinkedTable, fits: Sequence[_Fit]) -> list[_Fit]:
    """Return the two ends if a table holds relationships. Raise SetupError if it may."""
    guess = each.guessed_id
    is_asked = not {"id", "label"}.isdisjoint(each.table.asked.values())
    if each.table.has_name or is_asked or ("id" in each.roles and not guess):
        return []
    fits = [fit for fit in fits if not any(each.name in target.files for target in fit.targets)]
    sure = [fit for fit in fits if fit.is_sure]
    if guess and guess.is_unique and sure and all(fit.column is not guess for fit in sure):
        return []
    if len(sure) >= 2:
        return sure if len(sure) == 2 and not _starts_with_own_key(each, sure) else []
    first_two = list(each.columns)[:2]
    likely = [
        fit
        for fit in fits
        if fit.is_sure or fit.column.is_named_as_reference or fit.column.index in first_two
    ]
    if len(likely) < 2:
        return []
    start, end = sorted(
        sorted(likely, key=lambda fit: not fit.is_sure)[:2], key=lambda fit: fit.column.index
    )
    denials = " ".join(fit.flag_for(NO_TARGET) for fit in likely if not fit.is_sure)
    raise SetupError(
        printable(
            f"{each.name} may hold relationships, since it has ids in {start} and in {end}. But "
            f"such values may match by chance. For relationships, add {start.flag} {end.flag}. "
            f"An end whose nodes have no file takes a new label, with --add-missing-nodes. "
            f"For nodes, add {denials}."
        )
    )


def _link_roles(table: PlainTable, start: Column, end: Column) -> Roles:
    if is_reversed(start.name, end.name):
        start, end = end, start
    roles, naming = {"start": start.index, "end": end.index}, type_column(table)
    return roles if naming is None or naming in roles.values() else roles | {"type": naming}


def _starts_with_own_key(each: LinkedTable, ends: Sequence[_Fit]) -> bool:
    """Whether a first column such as `invoice_no` shows that the rows are things themselves."""
    first = each.columns[min(each.columns)]
    return is_code(first.name) and first.is_unique and all(e.column is not first for e in ends)


def _may_refer(each: LinkedTable, fit: _Fit, links: set[str]) -> bool:
    if fit.asked or "start" in each.roles:
        return True
    if fit.column is each.guessed_id and fit.column.is_unique:
        return False
    return all(links.isdisjoint(target.files) for target in fit.targets)


def _settle(each: LinkedTable, fits: Sequence[_Fit], tables: Sequence[LinkedTable]) -> None:
    """Record what a table's columns refer to, and give each table that is referred to its id."""
    for fit in fits:
        # Two tables that share names or e-mail addresses need not refer to each other.
        is_shared = fit.strength is Strength.VALUES and fit.targets[0].is_implied
        if not fit.is_sure or (is_shared and "start" not in each.roles):
            each.doubtful.append(fit)
            continue
        if len(fit.targets) > 1:
            raise SetupError(
                printable(
                    f"In {each.name}, the column {fit} has the ids of more than one file. Say "
                    f"which it means with {fit.flag}, or add {fit.flag_for(NO_TARGET)}."
                )
            )
        each.targets[fit.column.index] = (fit.asked,) if fit.asked else (*fit.targets[0].files,)
        for other in tables:
            for index, key in other.keys.items():
                if key in fit.targets and "start" not in other.roles:
                    other.roles = {"id": index} | other.roles
