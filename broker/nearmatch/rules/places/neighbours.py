"""Bring a neighbour that the query lacks into its pattern."""

from collections.abc import Sequence
from dataclasses import replace

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.rendering import render_node
from nearmatch.cypher.splices import Splice
from nearmatch.rules.clauses import match_around, named, new_name
from nearmatch.rules.patterns.summary_walks import Leg, walks
from nearmatch.rules.places.moving_keys import is_visible_to, read_of


def neighbours_of(analysed: AnalysedQuery, node: Binding) -> list[Leg]:
    """Return the hops from a node to the kinds of node that the query does not name."""
    inference = analysed.inference
    labelled = (each for each in analysed.bindings.all if each.is_node and inference.labels(each))
    in_query = {place for each in labelled for place in inference.declared(each)}
    legs = (leg for [leg] in walks(analysed, inference.places(node), 1)) if node.is_node else ()
    return list({leg[:3]: leg for leg in legs if leg.end and leg.end not in in_query}.values())


def join_neighbour(
    analysed: AnalysedQuery, uses: Sequence[Name], leg: Leg, key: str
) -> tuple[str, list[Splice]]:
    """Have some uses of a key read `key` of a neighbour. Return its path, and any splices."""
    query, element = analysed.query, uses[0].binding.elements[0]
    owner, naming = named(query, element, "n")
    label = min(leg.end)
    variable = new_name(query, label[0].lower() + label[1:], [owner])
    path = render_node(owner) + leg.arrow() + leg.node(variable)
    clause = match_around(query, element)
    reads = [read_of(analysed, use, variable, key, element.span) for use in uses]
    is_in_reach = all(
        is_visible_to(analysed, replace(element, variable=variable), use.span) for use in uses
    )
    if query.has_star or not (clause.is_clause and clause.paths and is_in_reach and all(reads)):
        return path, []
    end = max(each.whole.end for each in clause.paths)
    splices = [*naming, Splice(end, end, f", {path}"), *(each for read in reads for each in read)]
    return path, list(dict.fromkeys(splices))
