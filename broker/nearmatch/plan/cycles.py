"""Walk a cycle from both of its ends, so that the two halves meet at a hub and do not cross it.

Neo4j would walk it one way round, and follow every relationship of the hub for each path to it.
"""

from typing import NamedTuple

from nearmatch.cypher.pattern import Node
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.starts import Start


class Cycle(NamedTuple):
    other_end: Node
    """The second place in the path at which the start's variable stands."""
    meeting: Node


def find_cycle(form: NormalForm, start: Start | None) -> Cycle | None:
    """Return the cycle through the start, if that is the query's path and may meet a hub."""
    if not (start and start.node.variable and len(form.paths) == 1):
        return None
    [path], [options] = form.paths, form.options
    ends = [at for at, node in enumerate(path.nodes) if node.variable == start.node.variable]
    if len(ends) != 2 or any(link.interval for link in path.relationships):
        return None
    [other_end] = (path.nodes[at] for at in ends if path.nodes[at] is not start.node)
    first, last = ends
    inner = sorted(range(first + 1, last), key=lambda at: abs(first + last - 2 * at))
    meetings = (
        path.nodes[at]
        for sides in form.summary.hubs
        for at in inner
        if options.hops[at - 1].may_end_at(sides) and options.hops[at].may_start_at(sides)
    )
    meeting = next(meetings, None)
    return Cycle(other_end, meeting) if meeting else None
