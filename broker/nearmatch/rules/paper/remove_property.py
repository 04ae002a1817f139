from collections.abc import Iterator

from nearmatch.cypher.pattern import Pattern
from nearmatch.rules.keeping import without_filter
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(1.0, keeps=without_filter)
def remove_property(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Drop one entry of a map: `(a {country: 'US'})` becomes `(a)`."""
    for element in pattern.elements:
        for entry in element.properties:
            description = f"dropped {{{entry}}} from {element.name}"
            yield Edit(element, element.without_property(entry), description, entry.span)
