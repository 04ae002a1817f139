from collections.abc import Iterator

from nearmatch.cypher.pattern import Pattern
from nearmatch.edits.edit import Context, Edit


def remove_label(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Drop one label: `(e:Entity:Intermediary)` becomes `(e:Entity)`."""
    for node in pattern.nodes:
        for label in node.labels:
            yield Edit(node, node.without(label), f"dropped :{label} from {node.name}")
