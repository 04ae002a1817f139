"""Describe a label, a type or a key by its counts and types.

All is plain text, so that no name of the graph can act as Markdown.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from nearmatch.analysis.inference import Inference
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.quoting import quote_name
from nearmatch.lsp.slots import Slot
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Labels, Summary, Triple
from nearmatch_client.display import as_lines

_MAX_LISTED = 20


class Descriptions:
    """Tells what the graph has under any name that might stand in one slot."""

    def __init__(self, slot: Slot, summary: Summary) -> None:
        self._kind, self._summary = slot.kind, summary
        self._noun = "node" if slot.owner.is_node else "relationship"
        self._owners = _groups_of(slot.owner, SchemaGraph(summary))

    def count(self, name: str) -> int:
        """How many have the name. For a key that was not counted, how many may have it."""
        groups = self._groups(name)
        if self._kind == "key":
            return sum(group.filled.get(name, group.count) for group in groups)
        return sum(group.count for group in groups)

    def in_brief(self, name: str) -> str:
        if not (groups := self._groups(name)):
            return "not in the graph yet"
        if self._kind != "key":
            return self._counted(self.count(name))
        total = self._counted(sum(group.count for _, group in self._owners))
        is_counted = all(name in group.filled for group in groups)
        share = f"on {self.count(name):,} of {total}" if is_counted else f"among {total}"
        return as_lines([", ".join(filter(None, [_types_of(name, groups), share]))])

    def in_full(self, name: str) -> str | None:
        """Return None if the graph lacks the name there, which a finding tells."""
        if not (groups := self._groups(name)):
            return None
        if self._kind == "key":
            owners = sorted({_spelt(names) for names, group in self._owners if name in group.keys})
            sections = [[f"{quote_name(name)}: {self.in_brief(name)}"], owners]
        else:
            keys = sorted({key for group in groups for key in group.keys})
            sections = [
                [f"{quote_name(name)}: {self.in_brief(name)}"],
                [f"{quote_name(key)}: {_types_of(key, groups)}".rstrip(": ") for key in keys],
                self._hops(name),
            ]
        if self._summary.overlapping:
            sections.append(["The counts are of a sample, or older than the data."])
        return "\n\n".join(as_lines(_shortened(lines)) for lines in sections if lines)

    def _groups(self, name: str) -> list[Group]:
        if self._kind == "key":
            return [group for _, group in self._owners if name in group.keys]
        if self._kind == "type":
            return [group for _, group in self._summary.triples_of.get(name, ())]
        return [group for labels, group in self._summary.nodes.items() if name in labels]

    def _hops(self, name: str) -> list[str]:
        """The relationships of a type, or those at a label, the commonest first."""

        def end(labels: Labels) -> str:
            return _spelt([name] if self._kind == "label" and name in labels else labels)

        def has_name(triple: Triple) -> bool:
            return (
                name == triple.type if self._kind == "type" else name in triple.start | triple.end
            )

        counts = Counter[str]()
        for triple, group in self._summary.relationships.items():
            if has_name(triple):
                shape = f"({end(triple.start)})-[{_spelt([triple.type])}]->({end(triple.end)})"
                counts[shape] += group.count
        return [f"{shape} {count:,}" for shape, count in counts.most_common()]

    def _counted(self, count: int) -> str:
        return f"{count:,} {self._noun}{'' if count == 1 else 's'}"


def _groups_of(owner: Binding, schema: SchemaGraph) -> list[tuple[Labels, Group]]:
    """Inference passes over a name that the graph lacks, and so would count all the others."""
    inference = Inference(schema)
    if owner.is_node:
        is_stored = inference.labels(owner) <= schema.labels
    else:
        is_stored = bool(schema.admitted(owner.all_hops[0].relationship))
    return inference.groups(owner) if is_stored else []


def _types_of(key: str, groups: Iterable[Group]) -> str:
    return " or ".join(sorted({name for g in groups for each, name in g.types if each == key}))


def _spelt(names: Iterable[str]) -> str:
    return "".join(f":{quote_name(name)}" for name in sorted(names))


def _shortened(lines: Sequence[str]) -> Sequence[str]:
    more = len(lines) - _MAX_LISTED
    return [*lines[:_MAX_LISTED], f"and {more:,} more"] if more > 1 else lines
