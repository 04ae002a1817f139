"""Large queries that are empty for a known cause, and an independent way to ask about their parts.

A query describes a subgraph that a random walk found, so it matches until a cause is planted.
"""

from dataclasses import dataclass, replace

from nearmatch.cypher.constants import render
from nearmatch.cypher.quoting import quote_name

CAUSES = ("value", "clash", "arrow", "type", "label")


@dataclass(frozen=True)
class Atom:
    kind: str
    """label, hop or predicate."""
    nodes: tuple[str, ...]
    text: str
    is_planted: bool = False


@dataclass
class Case:
    atoms: list[Atom]
    text: str
    places: dict[int, Atom]
    """By where each starts in the text."""


def exists(graph, atoms, seconds=20):
    """Whether some atoms match together, piece by piece. None if Neo4j takes too long."""
    pieces = []
    for atom in atoms:
        joined = [p for p in pieces if any(set(a.nodes) & set(atom.nodes) for a in p)]
        pieces = [p for p in pieces if p not in joined] + [[*(a for p in joined for a in p), atom]]
    found = [graph.try_run(f"{write(p).text} LIMIT 1", seconds) for p in pieces]
    return False if [] in found else None if None in found else True


def write(atoms):
    labels = {atom.nodes[0]: atom for atom in atoms if atom.kind == "label"}
    text, places, written = "MATCH ", {}, set()

    def add(before, atom=None):
        nonlocal text
        text += before
        if atom:
            places[len(text)] = atom
            text += atom.text

    def add_node(name):
        label = labels.pop(name, None)
        add(f"({name}:" if label else f"({name}", label)
        add(")")
        written.add(name)

    last = None
    for hop in (atom for atom in atoms if atom.kind == "hop"):
        if hop.nodes[0] != last:
            add(", " if written else "")
            add_node(hop.nodes[0])
        add("", hop)
        add_node(last := hop.nodes[1])
    for name in sorted({name for atom in atoms for name in atom.nodes} - written):
        add(", " if written else "")
        add_node(name)
    for number, atom in enumerate(atom for atom in atoms if atom.kind == "predicate"):
        add("\n  AND " if number else "\nWHERE ", atom)
    add(f"\nRETURN {', '.join(sorted(written)[:2])}")
    return Case(list(atoms), text, places)


def cases(graph, random, hops=(4, 12), predicates=15):
    """Endlessly. One in five has two causes. Neo4j confirms that each alone empties the query."""
    ids = [id for [id] in graph.run("MATCH (n) WHERE EXISTS { (n)--() } RETURN elementId(n)")]
    while True:
        wanted = random.randint(*hops)
        if not (walk := _walk(graph, random, random.choice(ids), wanted)):
            continue
        atoms = _describe(random, *walk, random.randint(min(3, predicates), predicates))
        planted = {}
        for cause in random.choices(CAUSES, k=1 + (random.random() < 0.2)):
            planted |= _plant(graph, random, cause, atoms, walk[0])
        alone = ([new if atom == old else atom for atom in atoms] for old, new in planted.items())
        if planted and all(exists(graph, one, 5) is False for one in alone):
            yield write([planted.get(atom, atom) for atom in atoms])


def _walk(graph, random, first, wanted):
    """Mostly onwards, sometimes from an earlier node, and now and then closing a cycle."""
    [[start]] = graph.run("MATCH (n) WHERE elementId(n) = $id RETURN n", id=first)
    nodes, links, here = {first: start}, {}, first
    for _ in range(10 * wanted):
        around = graph.run(
            "MATCH (n)-[r]-(m) WHERE elementId(n) = $id AND n <> m "
            "RETURN r, m ORDER BY elementId(r) LIMIT 200",
            id=here,
        )
        unused = [(r, m) for r, m in around if r.element_id not in links]
        closing = [(r, m) for r, m in unused if m.element_id in nodes]
        if unused:
            link, other = random.choice(closing if closing and random.random() < 0.5 else unused)
            links[link.element_id] = here, link, other.element_id
            nodes.setdefault(here := other.element_id, other)
        if len(links) == wanted:
            names = {id: f"n{number}" for number, id in enumerate(nodes)}
            hops = [
                (names[a], r.type, r.start_node.element_id == a, names[b])
                for a, r, b in links.values()
            ]
            return {names[id]: node for id, node in nodes.items()}, hops
        if not unused or random.random() < 0.3:
            here = random.choice(list(nodes))
    return None


def _describe(random, nodes, hops, most):
    atoms = [Atom("label", (name,), quote_name(min(n.labels))) for name, n in nodes.items()]
    atoms += [Atom("hop", (a, b), _arrow(name, forwards)) for a, name, forwards, b in hops]
    facts = [(name, key) for name, node in nodes.items() for key in _keys(node)]
    for name, key in random.sample(facts, min(most, len(facts))):
        value = nodes[name][key]
        test = "=" if isinstance(value, str) else random.choice(["=", ">=", "<="])
        atoms.append(Atom("predicate", (name,), f"{name}.{quote_name(key)} {test} {render(value)}"))
    return atoms


def _plant(graph, random, cause, atoms, nodes):
    kind = {"value": "predicate", "clash": "predicate", "label": "label"}.get(cause, "hop")
    if not (choices := [atom for atom in atoms if atom.kind == kind]):
        return {}
    old = random.choice(choices)
    name, node = old.nodes[0], nodes[old.nodes[0]]
    if kind == "predicate":
        key = quote_name(random.choice(_keys(node)))
        others = graph.run(f"MATCH (n:{quote_name(min(node.labels))}) RETURN n.{key} LIMIT 500")
        value = random.choice([v for [v] in others if v is not None] or [0])
        text = f"{name}.{key} = {render(value if cause == 'clash' else f'{value} (sic)')}"
    elif cause == "arrow":
        text = f"{old.text[1:]}>" if old.text[0] == "<" else f"<{old.text[:-1]}"
    elif cause == "type":
        [other] = random.choice(sorted(graph.run("CALL db.relationshipTypes()")))
        text = _arrow(other, old.text.endswith(">"))
    else:
        text = quote_name(random.choice(sorted(graph.run("CALL db.labels()")))[0])
    return {old: replace(old, text=text, is_planted=True)}


def _keys(node):
    return sorted(k for k, v in node.items() if type(v) in (str, int, float) and len(f"{v}") < 60)


def _arrow(name, forwards):
    return f"-[:{quote_name(name)}]->" if forwards else f"<-[:{quote_name(name)}]-"


def judge(graph, case, diagnosis):
    """Whether Neo4j finds each set empty and minimal, and whether all the causes are named."""
    sets = {}
    for culprit in diagnosis["culprits"]:
        sets.setdefault(culprit["set"], []).append(case.places[culprit["start"]])
    verdicts = [
        exists(graph, atoms) is False
        and all(exists(graph, [other for other in atoms if other != atom]) for atom in atoms)
        for atoms in sets.values()
    ]
    named = {atom for atoms in sets.values() for atom in atoms}
    return verdicts, all(atom in named for atom in case.atoms if atom.is_planted)
