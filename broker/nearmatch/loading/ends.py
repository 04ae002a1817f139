"""Find the nodes at the ends of a file's relationships."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

from nearmatch.loading.merger import Merger, StoredNode
from nearmatch.loading.names import DEFAULT_LABEL, stem, subject, topic
from nearmatch.loading.options import NO_TARGET, flag
from nearmatch.loading.records import IdColumn, Part, Record
from nearmatch.loading.values.ids import id_spellings, is_missing, whole_id
from nearmatch.loading.wording import listed, printable, shown
from nearmatch.runtime.errors import SetupError

_MAX_RECENT_ENDS = 2**18
_NO_NODE = "Relationships whose end is no node, skipped unless you add --add-missing-nodes"
_WHOLE_ID = "Ids such as 12.0, read as the id 12"


class EndFinder:
    """Joins the relationships of one part to the nodes, and adds missing nodes where it may."""

    def __init__(self, part: Part, nodes: Merger) -> None:
        self.part, self.nodes = part, nodes
        self.labels, self.options, self.notes = nodes.labels, nodes.options, nodes.notes
        self.added: Counter[str] = Counter()
        """How many nodes were added with each label."""
        self.joined: Counter[str] = Counter()
        """How many relationships of each type were yielded."""
        self._files: tuple[dict[str, None], ...] = {}, {}
        self._adds_nodes = self.options.add_missing_nodes or not self.labels
        self._known_labels = dict.fromkeys(chain.from_iterable(self.labels.values()))
        self._wanted = cache(self._wanted_labels)
        self._recent: dict[tuple[object, ...], int | None] = {}

    def records(self) -> Iterator[Record]:
        """Yield the relationships that join two nodes, with those nodes' keys as their ids."""
        first_missing = ""
        for record in self.part.read(self.notes):
            if not all(record.ids):
                what = "Relationships with an empty start or end, skipped"
                self.notes.add(what, self.part.place(record.number))
                continue
            start, end = self._key(record, 0), self._key(record, 1)
            if self.part.owner and self._is_no_link(record, start, end):
                continue
            if start is None or end is None:
                place, node_id = self.part.place(record.number), record.ids[start is not None]
                first_missing = first_missing or f"{place}, with {shown(node_id)}"
                self.notes.add(_NO_NODE, first_missing)
            else:
                self.joined[record.names[0]] += 1
                yield Record(record.number, (str(start), str(end)), record.names, record.properties)
        if first_missing and not self.joined:
            raise SetupError(
                f"No relationship of {self.part.file.name} joins two nodes: the first that does "
                f"not is at {first_missing}, which is no node's id. Name the nodes' id with "
                "--column FILE:COLUMN=id, or make the missing nodes with --add-missing-nodes."
                f"{self._way_to_values()}"
            )

    @property
    def ends(self) -> list[IdColumn]:
        """The columns of the ends, each with the files in which its nodes were found."""
        return [
            replace(column, targets=column.targets or (*files,))
            for column, files in zip(self.part.id_columns, self._files, strict=True)
        ]

    def _way_to_values(self) -> str:
        if not self.part.has_guessed_ends:
            return ""
        columns = (f"{self.part.file.name}:{end.name}" for end in self.part.id_columns)
        denials = " ".join(flag("--refers", f"{column}={NO_TARGET}") for column in columns)
        return printable(f" If its rows are nodes, add {denials}.")

    def _is_no_link(self, record: Record, start: int | None, end: int | None) -> bool:
        """Whether a foreign key is `NULL`, or repeats that of a row with which it was merged."""
        if start is None or end is None:
            return is_missing(record.ids[1])
        return self.options.merge_ids and not self.nodes.is_new_link(record.names[0], start, end)

    def _key(self, record: Record, side: int) -> int | None:
        if self.part.owner and side == 0:
            return self.nodes.key_of_row(self.part.owner, record.number)
        end = record.ids[side], side, record.names
        if (key := self._recent.get(end)) is None:
            if len(self._recent) >= _MAX_RECENT_ENDS:
                self._recent.clear()
            key = self._recent[end] = self._look_up(record, side)
        return key

    def _look_up(self, record: Record, side: int) -> int | None:
        written, space = record.ids[side], self.part.id_columns[side].space
        wanted = self._wanted(record.names[0])[side]
        for spelling in id_spellings(written):
            found = [
                node
                for node in self.nodes.find(spelling)
                if (not wanted or not set(wanted).isdisjoint(node.labels))
                and (not space or node.space == space or not node.part.holds_nodes)
            ]
            if len(found) > 1:
                raise self._ambiguous(record, side, found)
            if found:
                if spelling != written:
                    self.notes.add(_WHOLE_ID, self.part.place(record.number))
                if found[0].part.holds_nodes:
                    self._files[side][found[0].part.file.name] = None
                return found[0].key
        if not self._adds_nodes or (self.part.owner and is_missing(written)):
            return None
        if (node_id := whole_id(written)) != written:
            self.notes.add(_WHOLE_ID, self.part.place(record.number))
        label = wanted[0] if wanted else self.options.default_label or DEFAULT_LABEL
        self.added[label] += 1
        node = Record(record.number, (node_id,), (label,), {"id": node_id})
        return self.nodes.insert(self.part, node)

    def _wanted_labels(self, type: str) -> list[list[str]]:
        """Return, for each end, the labels of which its node must have one, if any."""
        if not self.part.owner and (asked := self.options.ends_for(self.part.file.name, type)):
            return [self._asked_labels(name, "--ends") for name in asked]
        return [
            [label for name in column.targets for label in self._asked_labels(name, "--refers")]
            or self._labels_about(column.subject)
            for column in self.part.id_columns
        ]

    def _labels_about(self, wanted: str) -> list[str]:
        """Return the labels that a column such as `person_id` names, or whose file it names."""
        return [
            label
            for file, labels in self.labels.items()
            for label in labels
            if wanted and wanted in (subject(label), subject(topic(file, self.labels)))
        ]

    def _asked_labels(self, name: str, asked_by: str) -> list[str]:
        known = self._known_labels
        if name in known:
            return [name]
        of_file = [
            label
            for file, labels in self.labels.items()
            for label in labels
            if name.casefold() in (file.casefold(), stem(file).casefold(), label.casefold())
        ]
        if of_file or self._adds_nodes:
            return of_file or [name]
        raise SetupError(
            f"{asked_by} names {name}, but no node has that label. There are: {listed(known)}."
        )

    def _ambiguous(self, record: Record, side: int, found: list[StoredNode]) -> SetupError:
        labels = dict.fromkeys([*self._known_labels, *self.added])
        for_file = flag("--ends", f"{self.part.file.name}=FROM,TO")
        for_type = flag("--ends", f"{record.names[0]}=FROM,TO")
        way_out = (
            f"{for_file}, or for one type {for_type}, where FROM and TO are the labels at the "
            "two ends"
        )
        if self.part.owner:
            column = f"{self.part.file.name}:{self.part.id_columns[side].name}"
            way_out = f"{flag('--refers', f'{column}=LABEL')}, with one of these labels"
        return SetupError(
            f"The id {shown(record.ids[side])} at {self.part.place(record.number)} could be either "
            f"of two nodes: {found[0].place}, or {found[1].place}. If they are one node, add "
            f"--merge-ids. If not, add {way_out}: {listed(labels)}."
        )
