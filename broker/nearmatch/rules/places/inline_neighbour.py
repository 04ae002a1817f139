from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import PatternPredicate, Variable
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.places.reads import rewrite_reads
from nearmatch.rules.places.search import place_of
from nearmatch.rules.rule import Change, Confidence, fixes

_NAMING_KEYS = ("name", "title", "value", "label")


@fixes(Code.UNKNOWN_LABEL, cost=0.4, only_guesses=True)
def inline_neighbour(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Read a key that was written as a neighbour. It is always a guess.

    `(c)-[:HAS_ADDRESS]->(a:Address) RETURN a.city` becomes `(c) RETURN c.city`.
    """
    label = mismatch.about(Name)
    if not (hop := _only_hop(analysed, node := label.binding)):
        return
    place, [element] = place_of(analysed, hop.nodes[hop.left is node]), node.elements
    uses = [key for key in analysed.keys if key.binding.root is node.root]
    # Where the node itself is read, its name stands for it.
    variables = (v for v in analysed.query.find(Variable) if analysed.bindings.named(v) is node)
    whole = [v for v in variables if all(v is not use.subject for use in uses)]
    written = {use.text for use in uses} | ({"name"} if whole else set())
    meant = {key: _counterpart(analysed, place.binding, label.text, key) for key in written}
    if not (meant and all(meant.values())) or (whole and len(meant) > 1):
        return
    splices = rewrite_reads(analysed, place, {use: meant[use.text] for use in uses})
    if uses and not splices:
        return
    ends = *element.span, *hop.relationship.span
    span = Span(min(ends), max(ends))
    for variable in whole:
        read = f"{quote_name(place.variable)}.{quote_name(meant['name'])}"
        splices.append(Splice(*variable.span, read))
    listed, name = ", ".join(sorted(set(meant.values()))), place.name
    yield Change(
        span,
        f"read {listed} of {name} in the place of {element.name}",
        list(dict.fromkeys([*place.splices, Splice(*span), *splices])),
        Confidence.GUESS,
        reason=f"The graph has no label {label.text}, but {name} itself has {listed}.",
    )


def _only_hop(analysed: AnalysedQuery, node: Binding) -> Hop | None:
    """Return the one hop by which a node hangs on a labelled one, if nothing else needs it."""
    query = analysed.query
    if len(node.all_hops) != 1 or len(node.elements) != 1 or node.elements[0].where:
        return None
    [hop] = node.all_hops
    is_used = hop.link.variable and query.mentions[hop.link.variable] > 1
    is_a_test = any(test.span.holds(hop.path.span) for test in query.find(PatternPredicate))
    if query.has_star or is_used or is_a_test or hop.path.variable or hop.relationship.filters:
        return None
    return hop if analysed.inference.labels(hop.left if hop.right is node else hop.right) else None


def _counterpart(analysed: AnalysedQuery, owner: Binding, label: str, key: str) -> str:
    """Return the owner's key for one of its supposed neighbour: `country` for a Country's name."""
    keys = analysed.inference.keys(owner)
    spellings = [f"{label}_{key}"]
    if key in _NAMING_KEYS:
        spellings.append(label)
    elif likeness.words(key) != ("id",):
        spellings.append(key)
    found = (likeness.nearest_name(each, keys, Likeness.RESPELT) for each in spellings)
    return next(filter(None, found), "")
