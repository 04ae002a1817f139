"""Plain Cypher for the shapes of a branch's walks.

A MATCH never repeats a relationship, and a walk may. So each hop has a MATCH of its own, and a
DISTINCT after each leaves one row for each pair of ends.
"""

from collections.abc import Iterator, Mapping, Sequence

from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import tokenize
from nearmatch.regular.automata import Move, Shape
from nearmatch.regular.expressions import Hop, Test
from nearmatch.regular.plans import Layout, Piece, Walk
from nearmatch_client.values import WALK

ENDS = "nearmatch_ends"
_OF_A_WALK = {
    "NODES": "{}.nodes",
    "RELATIONSHIPS": "{}.relationships",
    "LENGTH": "size({}.relationships)",
}


def print_branch(
    layout: Layout,
    steps: Sequence[Piece | Walk],
    shapes: Mapping[Walk, Sequence[Shape]],
    given: Sequence[str] = (),
) -> str:
    """The variables that are `given` take their nodes from the parameter ENDS."""
    names, lines = fresh_names(layout.branch.skeleton, "v"), list[str]()
    bound = set(given)
    for step in steps:
        if given and not any(ENDS in line for line in lines) and not _is_source(step):
            lines.append(f"UNWIND ${ENDS} AS {ENDS}")
            lines += (
                f"MATCH ({name}) WHERE elementId({name}) = {ENDS}[{place}]"
                for place, name in enumerate(map(quote_name, given))
            )
        if isinstance(step, Piece):
            lines += [step.cypher] if step.cypher else []
            bound.update(step.ends if step.cypher else ())
        elif not given or step.conjunct.path:
            lines.append(_subquery(step, shapes[step], bound, names))
            bound.update(filter(None, (step.start, step.end)))
    if layout.conditions:
        lines.append(f"WITH * WHERE {' AND '.join(layout.conditions)}")
    return _with_walks("\n".join([*lines, layout.rest]), layout.paths)


def _is_source(step: Piece | Walk) -> bool:
    return isinstance(step, Piece) and step.is_source


def _subquery(walk: Walk, shapes: Sequence[Shape], bound: set[str], names: Iterator[str]) -> str:
    stem = next(names)
    bodies = ("\n".join(f"  {line}" for line in _lines(walk, s, bound, stem)) for s in shapes)
    joiner = "\n  UNION\n"
    return f"CALL {{\n{joiner.join(bodies)}\n}}"


def _lines(walk: Walk, shape: Shape, bound: set[str], stem: str) -> Iterator[str]:
    ends = list(dict.fromkeys(filter(None, (walk.start, walk.end))))
    imported = [quote_name(name) for name in ends if name in bound]
    is_closed = walk.end in bound or (walk.end and walk.end == walk.start)
    here = quote_name(walk.start or f"{stem}_0")
    returned = [here] if walk.start and walk.start not in bound else []
    carried = returned + [quote_name(walk.end)] * (walk.end in bound) if walk.end else returned
    carried = [*dict.fromkeys([*carried, *[here] * (walk.end == walk.start and bool(walk.end))])]
    trace = f"{stem}_walk" if walk.conjunct.path else None
    if imported:
        yield f"WITH {', '.join(imported)}"
    line = f"MATCH ({here})"
    tests = list[str]()
    for number, move in enumerate((m for m in shape if m.atom), 1):
        if isinstance(move.atom, Test):
            tests.append(move.atom.on(here))
            continue
        yield from _filtered(line, tests, is_needed=walk.start not in bound)
        if trace and line.startswith("MATCH"):
            yield f"WITH *, {{nodes: [{here}], relationships: []}} AS {trace}"
        there, tests = f"{stem}_{number}", []
        kept = ", ".join([*carried, there])
        yield _hop(here, move, there, f"{stem}_step" if trace else None)
        line = f"WITH {kept}, {_longer(trace, stem)}" if trace else f"WITH DISTINCT {kept}"
        here = there
    tests += [f"{here} = {quote_name(walk.end)}"] if is_closed and walk.end else []
    yield from _filtered(line, tests, is_needed=walk.start not in bound)
    if trace and line.startswith("MATCH"):
        yield f"WITH *, {{nodes: [{here}], relationships: []}} AS {trace}"
    returned += [f"{here} AS {quote_name(walk.end)}"] if walk.end and not is_closed else []
    if trace and walk.conjunct.path:
        lists = (f"{trace}.{key}" for key in ("nodes", "relationships"))
        nodes, links = (f"reverse({text})" if walk.is_backwards else text for text in lists)
        value = f"{{nodes: {nodes}, relationships: {links}, {quote_name(WALK)}: true}}"
        yield f"RETURN {', '.join([*returned, f'{value} AS {quote_name(walk.conjunct.path)}'])}"
    else:
        yield f"RETURN DISTINCT {', '.join(returned or [f'true AS {stem}'])}"


def _filtered(line: str, tests: list[str], *, is_needed: bool) -> Iterator[str]:
    if tests:
        yield f"{line} WHERE {' AND '.join(tests)}"
    elif is_needed or not line.startswith("MATCH"):
        yield line


def _hop(here: str, move: Move, there: str, name: str | None) -> str:
    hop = move.atom
    assert isinstance(hop, Hop)
    if not move.is_star:
        arrow = hop.arrow()
    elif name or (hop.negated and hop.types):
        arrow = f"{hop.arrow()}*"
    else:
        arrow = hop.arrow(interval="*0..")
    selector = f"{name} = {'ANY SHORTEST ' * move.is_star}" if name else ""
    return f"MATCH {selector}({here}){arrow}({there})"


def _longer(trace: str, stem: str) -> str:
    """One of the shortest walks so far to each node."""
    nodes = f"{trace}.nodes + tail(nodes({stem}_step))"
    links = f"{trace}.relationships + relationships({stem}_step)"
    ranked = f"[size({nodes}), {nodes}, {links}]"
    return f"[w IN [min({ranked})] | {{nodes: w[1], relationships: w[2]}}][0] AS {trace}"


def _with_walks(cypher: str, paths: set[str]) -> str:
    """A walk is a map, so the functions of a path become its keys."""
    tokens, splices = tokenize(cypher) if paths else [], []
    for call, opening, name, closing in zip(
        tokens, tokens[1:], tokens[2:], tokens[3:], strict=False
    ):
        if (
            call.key in _OF_A_WALK
            and (opening.key, closing.key) == ("(", ")")
            and name.value in paths
        ):
            splices.append(
                Splice(call.start, closing.end, _OF_A_WALK[call.key].format(quote_name(name.value)))
            )
    return apply(cypher, splices)
