"""Find the nodes at the ends of a file's relationships."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain

from nearmatch.loading.merger import Merger, StoredNode
from nearmatch.loading.names import DEFAULT_LABEL, stem, subject, topic
from nearmatch.loading.options import flag
from nearmatch.loading.records import Part, Record
from nearmatch.loading.wording import listed, shown
from nearmatch.runtime.errors import SetupError

_MAX_RECENT_ENDS = 2**18
_NO_NODE = "Relationships whose end is no node, skipped unless you add --add-missing-nodes"


class EndFinder:
    """Joins the relationships of one part to the nodes, and adds missing nodes where it may."""

    def __init__(self, part: Part, nodes: Merger) -> None:
        self.part, self.nodes = part, nodes
        self.labels, self.options, self.notes = nodes.labels, nodes.options, nodes.notes
        self.added: Counter[str] = Counter()
        """How many nodes were added with each label."""
        self._adds_nodes = self.options.add_missing_nodes or not self.labels
        self._known_labels = dict.fromkeys(chain.from_iterable(self.labels.values()))
        self._wanted = cache(self._wanted_labels)
        self._recent: dict[tuple[object, ...], int | None] = {}

    def records(self) -> Iterator[Record]:
        """Yield the relationships that join two nodes, with those nodes' keys as their ids."""
        first_missing, has_joined = "", False
        for record in self.part.read(self.notes):
            if not all(record.ids):
                what = "Relationships with an empty start or end, skipped"
                self.notes.add(what, self.part.place(record.number))
                continue
            start, end = self._key(record, 0), self._key(record, 1)
            if start is None or end is None:
                place, node_id = self.part.place(record.number), record.ids[start is not None]
                first_missing = first_missing or f"{place}, with {shown(node_id)}"
                self.notes.add(_NO_NODE, first_missing)
            else:
                has_joined = True
                yield Record(record.number, (str(start), str(end)), record.names, record.properties)
        if first_missing and not has_joined:
            raise SetupError(
                f"No relationship of {self.part.file.name} joins two nodes: the first that does "
                f"not is at {first_missing}, which is no node's id. Name the nodes' id with "
                "--column FILE:COLUMN=id, or make the missing nodes with --add-missing-nodes."
            )

    def _id(self, record: Record, side: int) -> str:
        """Return an end's id. A data frame writes 12 as `12.0` in a column that has a gap."""
        written = record.ids[side]
        whole = written.removesuffix(".0")
        if whole == written or not whole.isdecimal() or self.nodes.find(written):
            return written
        self.notes.add(
            "Ids such as 12.0 at an end, read as the id 12", self.part.place(record.number)
        )
        return whole

    def _key(self, record: Record, side: int) -> int | None:
        end = record.ids[side], side, record.names
        if (key := self._recent.get(end)) is None:
            if len(self._recent) >= _MAX_RECENT_ENDS:
                self._recent.clear()
            key = self._recent[end] = self._look_up(record, side)
        return key

    def _look_up(self, record: Record, side: int) -> int | None:
        node_id, space = self._id(record, side), self.part.id_columns[side].space
        wanted = self._wanted(record.names[0])[side]
        found = [
            node
            for node in self.nodes.find(node_id)
            if (not wanted or not set(wanted).isdisjoint(node.labels))
            and (not space or node.space == space or not node.part.holds_nodes)
        ]
        if len(found) > 1:
            raise self._ambiguous(record, side, found)
        if found:
            return found[0].key
        if not self._adds_nodes:
            return None
        label = wanted[0] if wanted else self.options.default_label or DEFAULT_LABEL
        self.added[label] += 1
        node = Record(record.number, (node_id,), (label,), {"id": node_id})
        return self.nodes.insert(self.part, node)

    def _wanted_labels(self, type: str) -> list[list[str]]:
        """Return, for each end, the labels of which its node must have one, if any."""
        if asked := self.options.ends_for(self.part.file.name, type):
            return [self._asked_labels(name) for name in asked]
        return [self._labels_about(column.subject) for column in self.part.id_columns]

    def _labels_about(self, wanted: str) -> list[str]:
        """Return the labels that a column such as `person_id` names, or whose file it names."""
        return [
            label
            for file, labels in self.labels.items()
            for label in labels
            if wanted and wanted in (subject(label), subject(topic(file, self.labels)))
        ]

    def _asked_labels(self, name: str) -> list[str]:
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
            f"--ends names {name}, but no node has that label. There are: {listed(known)}."
        )

    def _ambiguous(self, record: Record, side: int, found: list[StoredNode]) -> SetupError:
        labels = dict.fromkeys([*self._known_labels, *self.added])
        for_file = flag("--ends", f"{self.part.file.name}=FROM,TO")
        for_type = flag("--ends", f"{record.names[0]}=FROM,TO")
        return SetupError(
            f"The id {shown(record.ids[side])} at {self.part.place(record.number)} could be either "
            f"of two nodes: {found[0].place}, or {found[1].place}. If they are one node, add "
            f"--merge-ids. If not, add {for_file}, or for one type {for_type}, where FROM and TO "
            f"are the labels at the two ends: {listed(labels)}."
        )
