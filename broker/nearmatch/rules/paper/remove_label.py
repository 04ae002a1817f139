from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.pattern import Pattern
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(0.9)
def remove_label(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Drop one label: `(e:Entity:Intermediary)` becomes `(e:Entity)`."""
    for node in pattern.nodes:
        for label in node.labels:
            description = f"dropped :{label} from {node.name}"
            yield Edit(node, node.without(label), description, node.span_of(label))
        if node.label_expression and not node.label_expression.negates:
            description = f"dropped {node.label_expression.text} from {node.name}"
            yield Edit(
                node, replace(node, label_expression=None), description, node.layout.all_names
            )
