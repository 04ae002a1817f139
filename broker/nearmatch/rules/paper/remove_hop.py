from collections.abc import Iterator

from nearmatch.cypher.pattern import Pattern
from nearmatch.cypher.tokens import Span
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(1.3)
def remove_hop(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Drop a relationship with the node on one side: `(a)-->(b)-->(c)` becomes `(a)-->(c)`."""
    for path in pattern.paths:
        if path.rigid:
            continue
        for index in range(len(path.elements) - 1):
            first, second = path.elements[index : index + 2]
            description = f"removed the hop {first.name}-{second.name}"
            focus = Span(
                min(first.span.start, second.span.start), max(first.span.end, second.span.end)
            )
            yield Edit(path, path.spliced(index, index + 2), description, focus)
