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
from nearmatch.rules.clauses import add_condition, match_around, named
from nearmatch.rules.places.moving_keys import read_of
from nearmatch.rules.rule import Change, Confidence, fixes

_NAMING_KEYS = ("name", "title", "value", "label")


@fixes(Code.UNKNOWN_LABEL, cost=0.4, only_guesses=True)
def inline_neighbour(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Read a key that was written as a neighbour.

    `(c)-[:HAS_ADDRESS]->(a:Address) RETURN a.city` becomes `(c) RETURN c.city`.
    """
    label, query = mismatch.about(Name), analysed.query
    node = label.binding
    if not (hop := _only_hop(analysed, node)):
        return
    owner, [element] = hop.left if hop.right is node else hop.right, node.elements
    uses = [key for key in analysed.keys if key.binding.root is node.root]
    keys = {use.text: _counterpart(analysed, owner, label.text, use.text) for use in uses}
    subjects = {use.subject for use in uses}
    # Where the node itself is read, its name stands for it.
    whole = [
        v for v in query.find(Variable) if analysed.bindings.named(v) is node and v not in subjects
    ]
    if whole:
        keys["name"] = _counterpart(analysed, owner, label.text, "name")
    meant = {written: key for written, key in keys.items() if key}
    is_read = {use.span for use in uses if use.subject} | {e.key_span for e in element.properties}
    if not keys or meant != keys or len(is_read) < len(uses) or (whole and len(keys) > 1):
        return
    variable, splices = named(query, hop.nodes[hop.right is owner], "n")
    reads = {written: f"{quote_name(variable)}.{quote_name(key)}" for written, key in meant.items()}
    span = Span(
        min(element.span.start, hop.relationship.span.start),
        max(element.span.end, hop.relationship.span.end),
    )
    splices.append(Splice(*span))
    splices += (Splice(*use.span, reads["name"]) for use in whole)
    for use in (use for use in uses if use.subject):
        splices += read_of(analysed, use, variable, meant[use.text], element.span)
    if tests := [f"{reads[entry.key]} = {entry.value.text}" for entry in element.properties]:
        splices += add_condition(query, match_around(query, element), " AND ".join(tests))
    listed, name = ", ".join(sorted(set(meant.values()))), owner.elements[0].name
    yield Change(
        span,
        f"read {listed} of {name} in the place of {element.name}",
        list(dict.fromkeys(splices)),
        Confidence.GUESS,
        reason=f"The graph has no label {label.text}, but {name} itself has {listed}.",
    )


def _only_hop(analysed: AnalysedQuery, node: Binding) -> Hop | None:
    """Return the one hop by which a node hangs on a labelled one, if nothing else needs it."""
    query = analysed.query
    if (
        len(node.all_hops) != 1
        or len(node.elements) != 1
        or node.elements[0].where
        or query.has_star
    ):
        return None
    [hop] = node.all_hops
    is_used = hop.link.variable and query.mentions[hop.link.variable] > 1
    is_a_test = any(test.span.holds(hop.path.span) for test in query.find(PatternPredicate))
    if is_used or is_a_test or hop.path.variable or hop.relationship.filters:
        return None
    return hop if analysed.inference.labels(hop.left if hop.right is node else hop.right) else None


def _counterpart(analysed: AnalysedQuery, owner: Binding, label: str, key: str) -> str | None:
    """Return the owner's key for one of its supposed neighbour: `country` for a Country's name."""
    keys = analysed.inference.keys(owner)
    is_generic = key in _NAMING_KEYS or likeness.words(key) == ("id",)
    spellings = [f"{label}_{key}", *[label] * (key in _NAMING_KEYS), *[key] * (not is_generic)]
    found = (likeness.nearest_name(each, keys, Likeness.RESPELT) for each in spellings)
    return next(filter(None, found), None)
