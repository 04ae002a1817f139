from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Pattern
from nearmatch.cypher.tokens import Span
from nearmatch.rules.keeping import Keeps, is_passed_on, of_other_things
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


def _keeps(analysed: AnalysedQuery, label: Span) -> Keeps:
    """A node that is returned is another thing without its last label."""
    nodes = (b for b in analysed.bindings.all if any(e.span.holds(label) for e in b.occurrences))
    node = next(nodes, None)
    if node and (len(analysed.inference.labels(node)) > 1 or not is_passed_on(analysed, node)):
        return Keeps.QUESTION
    return of_other_things(analysed) if node and node.hops else Keeps.MATCHES


@edits_pattern(0.9, keeps=_keeps)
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
