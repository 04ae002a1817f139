"""List the places where a key, or a text that is sought under it, could be stored instead."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Nested, PatternPredicate
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Element, Node, Relationship
from nearmatch.cypher.rendering import render_node
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import CallSubquery
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import barriers, match_around, named, new_name
from nearmatch.rules.patterns.summary_walks import Leg, walks


class Reach(Enum):
    """Where to search, seen from the element on which the query reads the key."""

    OWN = auto()
    """That element itself, for its other keys."""
    BESIDE = auto()
    """The nodes and relationships that share a hop with it."""
    PATTERN = auto()
    """All the elements whose variables can reach the reads."""
    NEIGHBOUR = auto()
    """The kinds of node one hop away in the graph, which the query does not name."""
    LABEL = auto()
    """The same node, under another label that fits its hops and has the key."""


class Place(NamedTuple):
    """Nodes or relationships on which a key could be read."""

    name: str
    """What a description calls them."""
    element: Node | Relationship
    """Where the query has them. For a neighbour, it is the node that the new hop starts from."""
    binding: Binding
    variable: str = ""
    """Empty if the reads stay on the variable that they have."""
    splices: Sequence[Splice] = ()
    """What brings the place into the query: a variable, a hop or a label."""
    label: str = ""
    """The label of nodes that the query lacks."""
    leg: Leg | None = None


def find_places(analysed: AnalysedQuery, uses: Sequence[Name], reach: Reach) -> Iterator[Place]:
    """Yield the places to which all these uses of one key could go. Neo4j is not asked."""
    owner = uses[0].binding
    own = Place(owner.elements[0].name, owner.elements[0], owner)
    match reach:
        case Reach.OWN:
            yield own
        case Reach.BESIDE:
            for hop in owner.hops:
                for element in hop.path.elements[hop.index - 1 : hop.index + 2]:
                    if analysed.bindings.of(element) is not owner:
                        yield place_of(analysed, element, next(fresh_names(analysed.query, "n")))
        case Reach.PATTERN:
            for other in analysed.bindings.all:
                if other.occurrences and not other.is_list:
                    element = other.elements[0]
                    if all(is_visible_to(analysed, element, use.span) for use in uses):
                        yield place_of(analysed, element)._replace(binding=other)
        case Reach.NEIGHBOUR if owner.is_node:
            yield from _neighbours(analysed, own, uses)
        case Reach.LABEL if owner.is_node:
            yield from _other_labels(analysed, own, uses[0].text)


def place_of(analysed: AnalysedQuery, element: Node | Relationship, stem: str = "") -> Place:
    """Return an element of the query as a place. If it has no variable, it gets one like `stem`."""
    binding = analysed.bindings.of(element)
    variable, naming = named(analysed.query, element, stem or ("n" if binding.is_node else "r"))
    return Place(element.name, element, binding, variable, naming)


def uses_of(analysed: AnalysedQuery, key: Name) -> list[Name]:
    """Return every use of a key on the same node or relationship."""
    return [k for k in analysed.keys if k.text == key.text and k.binding.root is key.binding.root]


def _neighbours(analysed: AnalysedQuery, own: Place, uses: Sequence[Name]) -> Iterator[Place]:
    query, inference = analysed.query, analysed.inference
    clause, start = match_around(query, own.element), place_of(analysed, own.element)
    if query.has_star or not (clause.is_clause and clause.paths):
        return
    end = max(path.whole.end for path in clause.paths)
    labelled = (each for each in analysed.bindings.all if each.is_node and inference.labels(each))
    in_query = {labels for each in labelled for labels in inference.declared(each)}
    legs = (leg for [leg] in walks(analysed, inference.places(own.binding), 1))
    for leg in {leg[:3]: leg for leg in legs if leg.end and leg.end not in in_query}.values():
        label = min(leg.end)
        variable = new_name(query, label[0].lower() + label[1:], [start.variable])
        path = render_node(start.variable) + leg.arrow() + leg.node(variable)
        neighbour = replace(own.element, variable=variable)
        if all(is_visible_to(analysed, neighbour, use.span) for use in uses):
            splices = [*start.splices, Splice(end, end, f", {path}")]
            yield Place(path, own.element, own.binding, variable, splices, label, leg)


def _other_labels(analysed: AnalysedQuery, own: Place, key: str) -> Iterator[Place]:
    node = own.binding
    names = [name for name in analysed.names if name.binding.root is node.root]
    if len({name.text for name in names}) != 1:
        return
    reached = [analysed.inference.reached(node, hop) for hop in node.all_hops]
    fitting = {
        min(labels)
        for labels, group in analysed.schema.summary.nodes.items()
        if labels and names[0].text not in labels and key in group.keys
        if all(labels in ends for ends in reached)
    }
    for label in sorted(fitting):
        yield own._replace(label=label, splices=[name.respelt(label) for name in names])


def is_visible_to(analysed: AnalysedQuery, element: Element, use: Span) -> bool:
    """Whether the element's variable can reach a place, if each WITH between passes it on."""
    query, span = analysed.query, element.span
    inner = (part.span for part in (*query.find(Nested), *query.find(CallSubquery)))
    branches = (Span(branch[0].span.start, branch[-1].span.end) for branch in query.branches)
    is_bare_test = any(test.span.holds(span) for test in query.find(PatternPredicate))
    return (
        match_around(query, element).span.start <= use.start
        and any(branch.holds(span) and branch.holds(use) for branch in branches)
        and not any(part.holds(span) and not part.holds(use) for part in inner)
        and not (is_bare_test and element.variable is None)
        # One more variable would change what an aggregate groups by.
        and not any(
            clause.aggregates and element.variable not in clause.binds
            for clause in barriers(query, span, use)
        )
    )
