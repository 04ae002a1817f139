from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.pattern import Pattern, Stance
from nearmatch.edits.edit import Context, Edit


def substitute_type(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Use another type of the graph: `-[:related_to]-` becomes `-[:connected_to]-`.

    A relationship with no type matches them all already. An optional one is left alone, since a
    type that does not match there would only make rows with nulls.
    """
    required = (path for path in pattern.paths if path.stance is Stance.REQUIRED)
    for relationship in (r for path in required for r in path.relationships):
        if not relationship.types:
            continue
        written = "|".join(relationship.types)
        for other in context.summary.types:
            if other not in relationship.types:
                new = replace(relationship, types=(other,))
                yield Edit(relationship, new, f"replaced :{written} with :{other}")
