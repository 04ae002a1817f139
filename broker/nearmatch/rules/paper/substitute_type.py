from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.pattern import Pattern, Polarity
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(1.0, keeps=Keeps.NOTHING)
def substitute_type(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Use any other type of the graph, in a hop that the rows depend on: `[:R]` becomes `[:S]`."""
    for path in pattern.paths:
        for number, link in enumerate(path.relationships):
            # In an optional hop, a type that does not match would only make rows with nulls.
            if link.types and path.polarity is Polarity.REQUIRED:
                written, gap = "|".join(link.types), replace(link, types=())
                for other in context.types_for(
                    path.spliced(2 * number + 1, 2 * number + 2, gap), gap
                ):
                    if other not in link.types:
                        new = replace(link, types=(other,))
                        yield Edit(link, new, f"replaced :{written} with :{other}")
