"""Print plain Cypher for the shapes of a branch's walks.

A MATCH never repeats a relationship, and a walk may. So each hop has a MATCH of its own, and a
DISTINCT after each leaves one row for each pair of ends.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from nearmatch.cypher.expressions import Call, Variable
from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pattern import Interval
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import render_where
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, apply
from nearmatch.search.paths.automata import Move, Shape
from nearmatch.search.paths.expressions import NodeTest
from nearmatch.search.paths.plans import BranchPlan, Leg, Piece, Walk
from nearmatch_client.values import WALK

ENDS = "nearmatch_ends"
_PATH_FUNCTIONS = {
    "nodes": "{}.nodes",
    "relationships": "{}.relationships",
    "length": "size({}.relationships)",
}


def print_branch(
    plan: BranchPlan,
    legs: Sequence[Leg],
    shapes: Mapping[Walk, Sequence[Shape]],
    given: Sequence[str] = (),
) -> str:
    """Print a branch. The variables that are `given` take their nodes from the parameter ENDS."""
    names, lines = fresh_names(plan.branch.skeleton, "v"), list[str]()
    bound, first = set(given), next((leg for leg in legs if not _is_source(leg)), None)
    for leg in legs:
        if given and leg is first:
            lines.append(f"UNWIND ${ENDS} AS {ENDS}")
            lines += (
                f"MATCH ({name}) WHERE elementId({name}) = {ENDS}[{place}]"
                for place, name in enumerate(map(quote_name, given))
            )
        if isinstance(leg, Piece):
            lines += [leg.cypher] if leg.cypher else []
            bound.update(leg.ends if leg.cypher else ())
        elif not given or leg.conjunct.path:
            lines.append(_subquery(leg, shapes[leg], bound, next(names)))
            bound.update(filter(None, (leg.start, leg.end)))
    if plan.conditions:
        lines.append(f"WITH *{render_where(plan.conditions)}")
    return _replace_path_functions("\n".join([*lines, plan.rest]), plan.paths)


def _is_source(leg: Leg) -> bool:
    return isinstance(leg, Piece) and leg.is_source


def _subquery(walk: Walk, shapes: Sequence[Shape], bound: set[str], stem: str) -> str:
    bodies = ("\n  ".join(_ShapePrinter(walk, bound, stem).lines(shape)) for shape in shapes)
    return "CALL {\n  " + "\n  UNION\n  ".join(bodies) + "\n}"


class _ShapePrinter:
    """Prints the subquery of one shape. The variables that it makes up begin with `stem`."""

    def __init__(self, walk: Walk, bound: set[str], stem: str) -> None:
        self._walk = walk
        self._stem = stem
        self._start, self._end = (name and quote_name(name) for name in (walk.start, walk.end))
        known = [quote_name(name) for name in (walk.start, walk.end) if name and name in bound]
        self._imported = list(dict.fromkeys(known))
        self._returned = [self._start] if self._start and self._start not in known else []
        self._is_closed = self._end in (*known, *self._returned)
        self._trace = f"{stem}_walk" if walk.conjunct.path else None

    def lines(self, shape: Shape) -> Iterator[str]:
        here = self._start or f"{self._stem}_0"
        hops = [move for move in shape if isinstance(move.atom, HopAtom)]
        nodes = [here, *(f"{self._stem}_{number + 1}" for number in range(len(hops)))]
        [first, *others] = self._conditions(shape, nodes)
        carried = dict.fromkeys(self._returned)
        if self._is_closed and self._end:
            carried[self._end] = None
        if self._imported:
            yield f"WITH {', '.join(self._imported)}"
        if first or here not in self._imported:
            yield f"MATCH ({here}){first}"
        if self._trace:
            yield f"WITH *, {{nodes: [{here}], relationships: []}} AS {self._trace}"
        for move, (here, there), where in zip(hops, pairwise(nodes), others, strict=True):
            kept = ", ".join([*carried, there])
            yield _hop(here, move, there, self._trace and f"{self._stem}_step")
            if self._trace:
                yield f"WITH {kept}, {_extend_trace(self._trace, self._stem)}{where}"
            else:
                yield f"WITH DISTINCT {kept}{where}"
        yield self._ending(nodes[-1])

    def _conditions(self, shape: Shape, nodes: list[str]) -> list[str]:
        """Write the WHERE of each node, which may be empty."""
        tests: list[list[str]] = [[]]
        for move in shape:
            if isinstance(move.atom, NodeTest):
                tests[-1].append(move.atom.on(nodes[len(tests) - 1]))
            elif move.atom:
                tests.append([])
        if self._is_closed:
            tests[-1].append(f"{nodes[-1]} = {self._end}")
        return list(map(render_where, tests))

    def _ending(self, last: str) -> str:
        columns = list(self._returned)
        if self._end and not self._is_closed:
            columns.append(f"{last} AS {self._end}")
        if not (path := self._walk.conjunct.path):
            return f"RETURN DISTINCT {', '.join(columns or [f'true AS {self._stem}'])}"
        lists = (f"{self._trace}.{key}" for key in ("nodes", "relationships"))
        nodes, links = (f"reverse({text})" if self._walk.is_backwards else text for text in lists)
        value = f"{{nodes: {nodes}, relationships: {links}, {quote_name(WALK)}: true}}"
        return f"RETURN {', '.join([*columns, f'{value} AS {quote_name(path)}'])}"


def _hop(here: str, move: Move, there: str, name: str | None) -> str:
    hop = move.atom
    assert isinstance(hop, HopAtom)
    if not move.is_star:
        arrow = hop.arrow()
    elif name or (hop.negated and hop.types):
        arrow = f"{hop.arrow()}*"
    else:
        arrow = hop.arrow(interval=Interval(0, None))
    path = f"({here}){arrow}({there})"
    if not name:
        return f"MATCH {path}"
    return f"MATCH {name} = ANY SHORTEST {path}" if move.is_star else f"MATCH {name} = {path}"


def _extend_trace(trace: str, stem: str) -> str:
    """Write an aggregate that extends a trace by a hop, and keeps a shortest one for each node."""
    nodes = f"{trace}.nodes + tail(nodes({stem}_step))"
    links = f"{trace}.relationships + relationships({stem}_step)"
    ranked = f"[size({nodes}), {nodes}, {links}]"
    return f"[w IN [min({ranked})] | {{nodes: w[1], relationships: w[2]}}][0] AS {trace}"


def _replace_path_functions(cypher: str, paths: set[str]) -> str:
    """Replace the functions of a named path with keys, since a walk is a map."""
    if not paths:
        return cypher
    query, splices = parse(cypher), list[Splice]()
    for call in query.find(Call):
        match call:
            case Call(function, [Variable(name)]) if function in _PATH_FUNCTIONS and name in paths:
                key, (start, end) = (
                    _PATH_FUNCTIONS[function].format(quote_name(name)),
                    call.parentheses,
                )
                # In two splices, so that a column which is only this call keeps its name.
                splices += Splice(call.span.start, start, key), Splice(start, end)
    return apply(cypher, settle(query, splices))
