from collections.abc import Iterator
from dataclasses import replace

from nearmatch.cypher.pattern import Interval, Pattern
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.paper.edit import Context, Edit
from nearmatch.rules.rule import edits_pattern


@edits_pattern(0.4, keeps=Keeps.QUESTION)
def widen_interval(pattern: Pattern, context: Context) -> Iterator[Edit]:
    """Allow one hop fewer or more: `*2..3` becomes `*1..3` or `*2..4`."""
    for relationship in pattern.relationships:
        if interval := relationship.interval:
            for wider in _wider(interval):
                new = replace(relationship, interval=wider)
                yield Edit(relationship, new, f"widened {interval} to {wider}")
    for path in pattern.paths:
        for wider in _wider(path.repeat) if path.repeat else ():
            description = f"widened {path.repeat} to {wider}"
            yield Edit(path, replace(path, repeat=wider), description, path.repeat_span)


def _wider(interval: Interval) -> Iterator[Interval]:
    if interval.low > 1:
        yield replace(interval, low=interval.low - 1)
    if interval.high is not None:
        yield replace(interval, high=interval.high + 1)
