"""Notice that a label, a type or a key has been renamed, from one summary to the next.

A name is taken to be renamed if it vanishes, and just one younger name has the same keys and hops.
That is only a suggestion: the last `:Open` ticket may have become the first `:Closed` one.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from nearmatch.schema.summary import Group, OwnedName, Summary


def with_renames(new: Summary, old: Summary | None) -> Summary:
    """Return the new summary, with all that it and its forerunners show of renames."""
    if not old or old.privileges != new.privileges or old.overlapping or new.overlapping:
        return new
    before, after = _traits(old), _traits(new)
    generation = max(old.generations.values(), default=0) + 1
    generations = {
        name: old.generations[name] if name in before else generation
        for name in after
        if name in old.generations or name not in before
    }
    alike = defaultdict(list)
    for name in generations:
        alike[name.kind, name.owner, after[name]].append(name)
    renames = dict(old.renames)
    for name in before.keys() - after.keys():
        others = alike[name.kind, name.owner, before[name]] if before[name] else []
        younger = [each for each in others if generations[each] > old.generations.get(name, 0)]
        if len(younger) == 1:
            renames[name] = younger[0].text
    lasting = {k: v for k, v in renames.items() if k not in after and k._replace(text=v) in after}
    return replace(new, generations=generations, renames=lasting)


def _traits(summary: Summary) -> dict[OwnedName, frozenset[Hashable]]:
    """Return the keys and hops of each label and type, and the types of each key's values."""
    traits: dict[OwnedName, set[Hashable]] = defaultdict(set)

    def add(name: OwnedName, group: Group) -> None:
        traits[name] |= group.keys
        for key in group.keys:
            traits.setdefault(OwnedName("key", key, name.text), set())
        for key, value_type in group.types:
            traits[OwnedName("key", key, name.text)].add(value_type)

    for labels, group in summary.nodes.items():
        for label in labels:
            add(OwnedName("label", label), group)
    for (start, name, end), group in summary.relationships.items():
        add(OwnedName("type", name), group)
        traits[OwnedName("type", name)].add((start, end))
        for labels, side in ((start, "start"), (end, "end")):
            for label in labels:
                traits[OwnedName("label", label)].add((name, side))
    return {name: frozenset(own) for name, own in traits.items()}
