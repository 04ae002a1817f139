"""Algorithm 1 of "Approximate Querying for the Property Graph Language Cypher", by brute force.

It imports nothing from the product. It makes every rewrite, generation by generation, matches
each against a graph held in Python, and applies the rules for answers to what it finds.
"""

from decimal import Decimal
from itertools import product
from typing import NamedTuple

TYPES = ("R", "S", "T")
LABELS = ("A", "B")
EDIT_NAMES = (
    "remove_label",
    "remove_property",
    "substitute_type",
    "widen_interval",
    "remove_hop",
    "insert_hop",
)


class N(NamedTuple):
    name: str | None = None
    labels: frozenset = frozenset()
    props: frozenset = frozenset()
    new: bool = False


class R(NamedTuple):
    name: str | None = None
    arrow: str = "-"
    types: frozenset = frozenset()
    props: frozenset = frozenset()
    interval: tuple | None = None


class Case(NamedTuple):
    """`MATCH paths WHERE filters RETURN columns`. Filters are (variable, key, value)."""

    paths: tuple
    one_match: bool
    filters: tuple
    columns: tuple

    def cypher(self):
        paths = ["".join(map(_write, path)) for path in self.paths]
        text = "MATCH " + (", " if self.one_match else " MATCH ").join(paths)
        if self.filters:
            text += " WHERE " + " AND ".join(f"{v}.{k} = {x}" for v, k, x in self.filters)
        return f"{text} RETURN {', '.join(f'{name}.id' for name in self.columns)}"

    def backwards(self):
        turn = {">": "<", "<": ">", "-": "-"}
        paths = (
            tuple(e._replace(arrow=turn[e.arrow]) if isinstance(e, R) else e for e in path[::-1])
            for path in self.paths
        )
        return self._replace(paths=tuple(paths))


class Graph(NamedTuple):
    nodes: list
    """(labels, properties), where the property `id` is the position."""
    edges: list
    """(start, type, end, properties)"""

    @property
    def types(self):
        return sorted({edge[1] for edge in self.edges})

    def cypher(self):
        nodes = [
            f"(n{props['id']}{''.join(f':{label}' for label in labels)} {_map(props.items())})"
            for labels, props in self.nodes
        ]
        edges = [f"(n{a})-[:{t} {_map(props.items())}]->(n{b})" for a, t, b, props in self.edges]
        return "CREATE " + ", ".join(nodes + edges)


def random_graph(random):
    def props(id):
        return {"id": id, **{key: random.randint(0, 1) for key in "kw" if random.random() < 0.6}}

    size = random.randint(4, 6)
    nodes = [(random.sample(LABELS, random.choice([0, 1, 1, 2])), props(i)) for i in range(size)]
    edges = [
        (random.randrange(size), random.choice(TYPES[:2]), random.randrange(size), props(100 + i))
        for i in range(random.randint(4, 7))
    ]
    return Graph(nodes, edges)


def random_case(random, hops):
    def some(choices, chance):
        return frozenset(choice for choice in choices if random.random() < chance)

    def props():
        return frozenset((key, random.randint(0, 1)) for key in sorted(some("kw", 0.15)))

    names, links = iter("abcdefgh"), iter("rstu")
    used = []

    def node():
        draw = random.random()
        name = None if draw < 0.15 else random.choice(used) if draw < 0.35 and used else next(names)
        used.extend([name] if name else [])
        return N(name, some(LABELS, 0.3), props())

    def relationship():
        interval = random.choice([None] * 5 + [(1, 2), (2, 2), (0, 1), (2, None)])
        name = next(links) if not interval and random.random() < 0.3 else None
        types = frozenset(random.sample(TYPES, random.choice([0, 1, 1, 1, 2])))
        return R(name, random.choice("<>-"), types, props(), interval)

    split = random.randint(0, hops) if random.random() < 0.4 else None
    paths = []
    for length in [hops] if split is None else [split, hops - split]:
        path = [node()]
        for _ in range(length):
            path += relationship(), node()
        paths.append(tuple(path))
    variables = sorted({element.name for path in paths for element in path if element.name})
    if not variables:
        return random_case(random, hops)
    filters = tuple((v, "k", random.randint(0, 1)) for v in variables if random.random() < 0.2)
    columns = tuple(random.sample(variables, random.randint(1, min(3, len(variables)))))
    return Case(tuple(paths), random.random() < 0.5, filters, columns)


def rewrite_all(paths, types, costs, max_cost):
    """Map every pattern within `max_cost` to its lowest cost."""
    costs = {name: Decimal(str(cost)) for name, cost in costs.items() if cost}
    pairs = old_generation = {paths: Decimal(0)}
    while old_generation:
        new_generation = {}
        for pattern, cost in old_generation.items():
            for index, path in enumerate(pattern):
                for kind, edited in _one_step(path, types):
                    total = cost + costs.get(kind, Decimal("Infinity"))
                    other = (*pattern[:index], edited, *pattern[index + 1 :])
                    best = min(pairs.get(other, total + 1), new_generation.get(other, total + 1))
                    if total <= Decimal(str(max_cost)) and total < best:
                        new_generation[other] = total
        pairs, old_generation = pairs | new_generation, new_generation
    return pairs


def _one_step(path, types):
    for i, element in enumerate(path):

        def changed(i=i, element=element, **fields):
            return (*path[:i], element._replace(**fields), *path[i + 1 :])

        for prop in element.props:
            yield "remove_property", changed(props=element.props - {prop})
        if isinstance(element, N):
            for label in element.labels:
                yield "remove_label", changed(labels=element.labels - {label})
            for name in types:
                node, link = N(new=True), R(types=frozenset([name]))
                yield "insert_hop", (*path[:i], node, link, *path[i:])
                yield "insert_hop", (*path[: i + 1], link, node, *path[i + 1 :])
            continue
        yield "remove_hop", path[: i - 1] + path[i + 1 :]
        yield "remove_hop", path[:i] + path[i + 2 :]
        for name in types:
            if element.types and name not in element.types:
                yield "substitute_type", changed(types=frozenset([name]))
        if element.interval:
            low, high = element.interval
            if low > 1:
                yield "widen_interval", changed(interval=(low - 1, high))
            if high is not None:
                yield "widen_interval", changed(interval=(low, high + 1))


def answers(graph, case, costs, max_cost):
    """Return the exact rows, and the cost of every other answer.

    An answer is (columns, inserted nodes). The nodes are sorted, since no rule fixes their order.
    """
    exact = [row for row, _ in rows_of(graph, case, case.paths)]
    sent = {(row, ()): 0 for row in exact}
    patterns = rewrite_all(case.paths, graph.types, costs, max_cost)
    for pattern, cost in sorted(patterns.items(), key=lambda pair: pair[1]):
        bound = {element.name for path in pattern for element in path}
        kept = [index for index, name in enumerate(case.columns) if name in bound]
        cheaper = {(tuple(r[i] for i in kept), extra) for (r, extra), c in sent.items() if c < cost}
        for row, extra in rows_of(graph, case, pattern):
            if (kept or extra) and (tuple(row[i] for i in kept), extra) not in cheaper:
                sent.setdefault((row, extra), cost)
    return exact, {answer: float(cost) for answer, cost in sent.items() if cost}


def rows_of(graph, case, pattern):
    for matches in product(*(list(_walks(graph, path)) for path in pattern)):
        edges = [edge for _, used, _ in matches for edge in used]
        if case.one_match and len(edges) != len(set(edges)):
            continue
        pairs = [pair for bindings, _, _ in matches for pair in bindings]
        bound = dict(pairs)
        if any(bound[name] != props for name, props in pairs):
            continue
        if all(name not in bound or bound[name].get(k) == x for name, k, x in case.filters):
            row = tuple(bound[name]["id"] if name in bound else None for name in case.columns)
            yield row, tuple(sorted(end for _, _, ends in matches for end in ends))


def _walks(graph, path):
    """Yield (bindings, edges, inserted end nodes) for each way that one path matches."""

    def walk(index, at, bindings, used, ends):
        node, (labels, props) = path[index], graph.nodes[at]
        if not (node.labels <= set(labels) and node.props <= props.items()):
            return
        bindings = [*bindings, (node.name, props)] if node.name else bindings
        ends = [*ends, at] if node.new and index in (0, len(path) - 1) else ends
        if index == len(path) - 1:
            yield bindings, used, ends
            return
        link = path[index + 1]
        for reached, trail in _trails(graph, link, at, used, 0):
            named = [(link.name, graph.edges[trail[-1]][3])] if link.name else []
            yield from walk(index + 2, reached, bindings + named, trail, ends)

    for start in range(len(graph.nodes)):
        yield from walk(0, start, [], (), [])


def _trails(graph, link, at, used, length):
    low, high = link.interval or (1, 1)
    if length >= low:
        yield at, used
    if length == high:
        return
    for number, (start, name, end, props) in enumerate(graph.edges):
        if number in used or not link.props <= props.items() or name not in (link.types or [name]):
            continue
        targets = {end} if start == at and link.arrow != "<" else set()
        targets |= {start} if end == at and link.arrow != ">" else set()
        for target in targets:
            yield from _trails(graph, link, target, (*used, number), length + 1)


def _map(pairs):
    return "{" + ", ".join(f"{key}: {value}" for key, value in sorted(pairs)) + "}"


def _write(element):
    props = f" {_map(element.props)}" if element.props else ""
    if isinstance(element, N):
        return f"({element.name or ''}{''.join(f':{x}' for x in sorted(element.labels))}{props})"
    types = f":{'|'.join(sorted(element.types))}" if element.types else ""
    length = "*{}..{}".format(*element.interval).replace("None", "") if element.interval else ""
    left, right = "<-" if element.arrow == "<" else "-", "->" if element.arrow == ">" else "-"
    return f"{left}[{element.name or ''}{types}{length}{props}]{right}"
