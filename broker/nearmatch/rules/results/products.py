"""The rules for parts of a pattern that were meant to be joined, and multiply instead."""

from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.links import Links
from nearmatch.cypher.mentions import find_conditions
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, cut_items
from nearmatch.cypher.syntax import Branch, Match, OptionalMatch, Projection, scopes_in
from nearmatch.cypher.tokens import Span
from nearmatch.rules.clauses import collected, passed_on
from nearmatch.rules.keeping import filters_of, is_passed_on
from nearmatch.rules.rule import Change, Diagnostic, Stage, detects


@detects("accidental_product", Stage.ACCEPTED | Stage.CHECKED)
def keep_variable(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Pass on a node that a WITH drops and a later MATCH declares anew.

    `MATCH (p:Person) WITH p.name AS name MATCH (p)-->(m)` becomes `… WITH p.name AS name, p …`.
    A name that is used again after a total, or with its label and beside a node that was passed
    on, is taken to be new on purpose.
    """
    for branch in analysed.query.branches:
        nodes, scopes = _nodes_of(analysed, branch), scopes_in(branch)
        last_by_name: dict[str, Binding] = {}
        for new in (node for node in nodes if node.variable):
            assert new.variable
            old, last_by_name[new.variable] = last_by_name.get(new.variable), new
            if not old or not analysed.inference.places(old) & analysed.inference.places(new):
                continue
            first, last = (_position_of(branch, node) for node in (old, new))
            dropping = [c for c in branch[first:last] if isinstance(c, Projection) and not c.star]
            element, is_joined = new.occurrences[0], bool(branch[last].uses & scopes[last])
            is_declared = element.layout.all_names or element.properties
            is_meant = element.properties or (is_declared and is_joined)
            if is_meant or not dropping or any(c.ungrouped or c.has_next for c in dropping):
                continue
            splices = collected(analysed.query, new.variable, element.span, dropping)
            splices = splices or passed_on(dropping, new.variable)
            change = Change.guess(element.span, f"passed {new.variable} on through WITH", splices)
            fact = f"so this {new.variable} is a new variable, which matches any such node"
            yield Diagnostic.of(f"A WITH has left {new.variable} behind, {fact}.", change)


@detects("accidental_product", Stage.ACCEPTED | Stage.CHECKED)
def join_variables(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Give one name to a node that has two, in parts of a pattern that nothing joins.

    `(c:Crime), (crime)-->(l)` becomes `(c:Crime), (c)-->(l)`.
    """
    query, inference, links = analysed.query, analysed.inference, _links_of(analysed)
    for branch in query.branches:
        nodes = [node for node in _nodes_of(analysed, branch) if node.variable]
        for stray in nodes:
            joined = links.reached_from([stray])
            scope = analysed.bindings.after(branch[_position_of(branch, stray)]).values()
            for meant in (
                n for n in nodes if n not in joined and n in scope and inference.labels(n)
            ):
                fits = inference.places(meant) & inference.places(stray)
                if inference.labels(stray) and not _only_goes_on(analysed, stray, meant):
                    continue
                if fits and _is_other_name(analysed, stray, meant):
                    name, at = meant.variable or "", stray.occurrences[0].span
                    splices = [
                        Splice(*span, quote_name(name)) for span in _mentions(analysed, stray)
                    ]
                    change = Change.guess(at, f"replaced {stray.variable} with {name}", splices)
                    fact = "so every match of one is paired with every match of the other"
                    yield Diagnostic.of(
                        f"Nothing joins {stray.variable} to {name}, {fact}.", change
                    )


@detects("accidental_product", Stage.ACCEPTED | Stage.CHECKED)
def drop_unused_node(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Drop a node that nothing joins, filters or reads, and that only repeats the rows.

    `MATCH (p:Person), (m:Movie) RETURN p` becomes `MATCH (p:Person) RETURN p`.
    """
    query = analysed.query
    for clause in query.find(Match) if not query.has_star else ():
        for path in clause.paths if clause.is_clause and clause.paths[1:] else ():
            node = path.nodes[0]
            is_read = path.variable or (node.variable and query.mentions[node.variable] > 1)
            if not (path.relationships or is_read or node.filters or clause.fixed_paths):
                spans, kept = [p.whole for p in clause.paths], [p is not path for p in clause.paths]
                splices = list(cut_items(spans, kept, clause.span))
                change = Change.guess(node.span, f"dropped {query[node.span]}", splices)
                fact = "so every row is repeated for each such node"
                yield Diagnostic.of(f"Nothing joins or reads {query[node.span]}, {fact}.", change)


def _nodes_of(analysed: AnalysedQuery, branch: Branch) -> list[Binding]:
    """Return the nodes that a branch's own MATCH and OPTIONAL MATCH clauses declare, in order."""
    own = (c.inner[0][0] if isinstance(c, OptionalMatch) else c for c in branch)
    nodes = (n for c in own if isinstance(c, Match) for path in c.paths for n in path.nodes)
    declared = ((node, analysed.bindings.of(node)) for node in nodes)
    return [binding for node, binding in declared if binding.root.occurrences[0] is node]


def _position_of(branch: Branch, node: Binding) -> int:
    return next(n for n, clause in enumerate(branch) if clause.span.holds(node.occurrences[0].span))


def _links_of(analysed: AnalysedQuery) -> Links[object]:
    """Return the hops and the conditions, each with the nodes that it joins."""
    bindings = analysed.bindings
    ends: dict[object, set[Binding]] = {h: {h.left.root, h.right.root} for h in bindings.hops}
    for where, _ in find_conditions(analysed.query, bindings):
        ends |= {test: bindings.elements_read(test) or set() for test in where.expression.split()}
    for binding in bindings.all:
        for entry in (entry for element in binding.occurrences for entry in element.properties):
            ends[entry] = {binding.root, *(bindings.elements_read(entry.value) or ())}
    return Links(ends)


def _only_goes_on(analysed: AnalysedQuery, stray: Binding, meant: Binding) -> bool:
    """Whether a later node repeats a label, has a hop, and is neither filtered nor read itself."""
    is_later = stray.occurrences[0].span > meant.occurrences[0].span
    is_filtered = any(stray in reads for _, reads in filters_of(analysed))
    return is_later and bool(stray.hops) and not (is_filtered or is_passed_on(analysed, stray))


def _is_other_name(analysed: AnalysedQuery, stray: Binding, meant: Binding) -> bool:
    """Whether one variable looks like the other, or like its label. `p1` and `p2` differ."""
    one, other = stray.variable or "", meant.variable or ""
    if likeness.differ_in_digits(one, other) or one.rstrip("0123456789") == other.rstrip(
        "0123456789"
    ):
        return False
    names = [other, *analysed.inference.labels(meant)]
    is_abbreviation = not meant.hops and bool(likeness.suggests([one], other))
    is_typo = any(likeness.of_names(one, name) <= likeness.Likeness.MISTYPED for name in names)
    return is_abbreviation or (is_typo and len(one) > 2)


def _mentions(analysed: AnalysedQuery, node: Binding) -> Iterator[Span]:
    for binding in (each for each in analysed.bindings.all if each.root is node):
        yield from filter(None, (element.layout.variable for element in binding.occurrences))
    for variable in analysed.query.find(Variable):
        named = analysed.bindings.named(variable)
        if named and named.root is node and variable.name == node.variable:
            yield variable.span
