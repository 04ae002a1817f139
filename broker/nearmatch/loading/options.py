"""The flags that settle what the files leave open."""

import json
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from fnmatch import fnmatchcase
from pathlib import PurePath

from nearmatch.config.text_files import UTF8
from nearmatch.loading.names import as_label, as_type, stem
from nearmatch.loading.wording import listed
from nearmatch.runtime.dates import DateOrder
from nearmatch.runtime.errors import SetupError

ROLES = ("id", "start", "end", "label", "type", "ignore")
TYPES = ("text", "integer", "float", "boolean", "date", "datetime")
NO_TARGET = "none"
"""The value of `--refers` for a column that holds no ids."""


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


@dataclass(frozen=True)
class Rule:
    """One use of a flag of the form `WHERE=VALUE`."""

    where: str
    """What the rule is for: a file, a column or a type. Without one, it is for all."""
    value: str

    @classmethod
    def parse(cls, text: str) -> "Rule":
        where, _, value = text.rpartition("=")
        return cls(where.strip(), value.strip())

    def is_for_file(self, file_name: str) -> bool:
        return _names_file(self.where, file_name)

    def is_for_column(self, file_name: str, column: str) -> bool:
        """Whether the rule is for `COLUMN` or `FILE:COLUMN`. Either may hold a colon of its own."""
        where, column = self.where.casefold(), column.casefold()
        file = where.removesuffix(f":{column}")
        return where == column or (file != where and _names_file(file, file_name))


@dataclass(frozen=True)
class LoadOptions:
    """The flags of `nearmatch demo` that shape a graph. Of two rules that fit, the later wins."""

    labels: tuple[Rule, ...] = ()
    columns: tuple[Rule, ...] = ()
    ends: tuple[Rule, ...] = ()
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    merge_ids: bool = False
    add_missing_nodes: bool = False
    infer: bool = False
    encoding: str = UTF8
    refers: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        if not all(rule.value for rule in self.labels):
            raise SetupError("--label needs a name, as in --label people.csv=Person.")
        for rule in self.columns:
            if not rule.where or rule.value not in (*TYPES, *ROLES):
                raise SetupError(
                    "--column takes COLUMN=KIND, as in --column zip=text. "
                    f"The kinds are {', '.join((*TYPES, *ROLES))}."
                )
        if any(len(_pair(rule)) != 2 for rule in self.ends):
            raise SetupError("--ends takes two labels, as in --ends links.csv=People,Companies.")
        if not all(rule.where and rule.value for rule in self.refers):
            raise SetupError("--refers takes COLUMN=LABEL, as in --refers orders.csv:buyer=People.")

    @property
    def is_default(self) -> bool:
        return self == NO_FLAGS

    @property
    def asks_to_infer(self) -> bool:
        """Whether a flag about labels, types or ids is set. All but `--encoding` are such."""
        return self != LoadOptions(encoding=self.encoding)

    def __str__(self) -> str:
        """Return the flags that are set. A flag that is added later changes no fingerprint."""
        unset = asdict(NO_FLAGS)
        return json.dumps({name: v for name, v in asdict(self).items() if v != unset[name]})

    def name_for(self, file_name: str) -> str | None:
        """Return the label or type that `--label FILE=NAME` gives to a file."""
        return _last(rule for rule in self.labels if rule.is_for_file(file_name))

    @property
    def default_label(self) -> str | None:
        """The label that `--label NAME` gives to all other nodes."""
        return _last(rule for rule in self.labels if not rule.where)

    def naming(self, file_name: str, topic: str, *, for_nodes: bool) -> tuple[str, str]:
        """Return the label or type of a file's rows that give none, and where it comes from."""
        if asked := self.name_for(file_name) or (self.default_label if for_nodes else None):
            return asked, "--label"
        return as_label(topic) if for_nodes else as_type(topic), "the file's name"

    def kind_of(self, file_name: str, column: str) -> str | None:
        return _last(rule for rule in self.columns if rule.is_for_column(file_name, column))

    def target_of(self, file_name: str, column: str) -> str | None:
        """Return the label or file whose ids a column holds, if `--refers` says."""
        return _last(rule for rule in self.refers if rule.is_for_column(file_name, column))

    def type_for(self, file_name: str, column: str) -> str | None:
        """Return the type that `--label FILE:COLUMN=TYPE` gives to a foreign key."""
        for_columns = (rule for rule in self.labels if ":" in rule.where)
        return _last(rule for rule in for_columns if rule.is_for_column(file_name, column))

    def ends_for(self, file_name: str, type: str) -> Sequence[str] | None:
        """Return the labels at a relationship's ends. A rule for its type beats its file's."""
        fitting = [
            *(rule for rule in self.ends if not rule.where),
            *(rule for rule in self.ends if rule.is_for_file(file_name)),
            *(rule for rule in self.ends if rule.where == type),
        ]
        return _pair(fitting[-1]) if fitting else None

    def check_declared(self, file_name: str, columns: Collection[str], *, has_names: bool) -> None:
        """Raise SetupError if a flag would change the roles or names that a file declares."""
        for rule in self.columns:
            is_role = rule.value in ROLES and rule.value != "ignore"
            if is_role and any(rule.is_for_column(file_name, column) for column in columns):
                raise SetupError(
                    f"--column makes {rule.where} the {rule.value}, but {file_name} declares its "
                    "own ids, labels and types. For another file's column, write FILE:COLUMN."
                )
        if has_names and self.name_for(file_name):
            raise SetupError(f"--label names {file_name}, which has labels or types of its own.")

    def check_used(
        self,
        headers: Mapping[str, Collection[str]],
        types: Collection[str],
        foreign_keys: Collection[tuple[str, str]],
        ends: Collection[tuple[str, str]],
    ) -> None:
        """Raise SetupError for a rule that fits nothing.

        `headers` has each file's columns. A foreign key or an end is a file's name and a column's.
        """
        for rule in self.labels:
            if ":" in rule.where and any(rule.is_for_column(*key) for key in foreign_keys):
                continue
            if rule.where and not any(map(rule.is_for_file, headers)):
                raise _unused("--label", rule, "file", [*headers, *map(":".join, foreign_keys)])
        for rule in self.ends:
            if rule.where and rule.where not in types and not any(map(rule.is_for_file, headers)):
                raise _unused("--ends", rule, "file or type", [*headers, *sorted(types)])
        columns = [(file, column) for file, header in headers.items() for column in header]
        for name, rules in ("--column", self.columns), ("--refers", self.refers):
            for rule in rules:
                if not any(rule.is_for_column(*column) for column in columns):
                    raise _unused(name, rule, "column", sorted({c for _, c in columns if c}))
        for rule in self.refers:
            if rule.value != NO_TARGET and not any(rule.is_for_column(*end) for end in ends):
                raise SetupError(
                    f"--refers names {rule.where}, but only a relationship's end or a column in a "
                    "plain table of nodes can refer to nodes."
                )


NO_FLAGS = LoadOptions()


def flag(name: str, value: str) -> str:
    """Return a flag as it could be pasted into a shell."""
    return f"{name} {shlex.quote(value)}"


def _names_file(pattern: str, file_name: str) -> bool:
    """Whether a file is named by `people.csv`, `people`, `data/people.csv` or `people*`.

    The sheet `staff.xlsx#People` is also named by `People`.
    """
    pattern, name = PurePath(pattern).name.casefold(), file_name.casefold()
    spellings = (name, name.removesuffix(".gz"), stem(name))
    return bool(pattern) and (pattern in spellings or fnmatchcase(name, pattern))


def _pair(rule: Rule) -> list[str]:
    return [label.strip() for label in rule.value.split(",") if label.strip()]


def _last(rules: Iterable[Rule]) -> str | None:
    return next((rule.value for rule in reversed(list(rules))), None)


def _unused(name: str, rule: Rule, what: str, known: Collection[str]) -> SetupError:
    return SetupError(
        f"{name} names {rule.where}, but there is no such {what}. There are: {listed(known)}."
    )
