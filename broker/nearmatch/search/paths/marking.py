"""Read APPROX, RELAX and FLEX in Cypher."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from nearmatch.cypher.expressions import MapEntry
from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.origins import origin_of
from nearmatch.cypher.parser.cursor import Cursor
from nearmatch.cypher.parser.patterns import (
    at_group,
    at_relationship,
    read_node,
    read_quantifier,
    read_relationship,
)
from nearmatch.cypher.pattern import Element, Node, Relationship
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import all_of, render_label_expression, render_node, render_where
from nearmatch.cypher.revisions import revise
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice, arrange
from nearmatch.cypher.syntax import MarkedPath, Match, Projection, Query, scopes_in
from nearmatch.cypher.tokens import Span, index_at
from nearmatch.cypher.tree import walk
from nearmatch.runtime.errors import CypherSyntaxError, InvalidRequestError
from nearmatch.search.paths.conjuncts import (
    Conjunct,
    Demand,
    End,
    EntryDemand,
    LabelDemand,
    Mark,
    MarkedBranch,
    MarkedQuery,
)
from nearmatch.search.paths.expressions import NodeTest, PathExpression, chain, repeat


class _Replacement(NamedTuple):
    """A marked path, and the lone nodes that take its place."""

    span: Span
    nodes: list[str]
    conjuncts: list[Conjunct]


def read_marked(query: Query) -> MarkedQuery | None:
    """Split a query into a skeleton and conjuncts. Return None if no path is marked."""
    if not (marks := sorted(query.find(MarkedPath), key=lambda path: path.span)):
        return None
    reader = _MarkReader(query)
    paths = list(map(reader.path, marks))
    splices = [Splice(*path.span, ", ".join(path.nodes)) for path in paths]
    skeleton = revise(query, arrange(query.text, splices))
    if skeleton.unread or not skeleton.has_answers:
        return MarkedQuery((MarkedBranch(skeleton, range(0), ()),))
    run = _run_of(skeleton, [path.span for path in paths])
    [clauses] = skeleton.branches
    # A star must not show the variables that are made up along the way.
    if any(isinstance(c, Projection) and c.star for c in clauses[run.stop :]):
        scope = scopes_in(clauses)[run.stop]
        visible = ", ".join(map(quote_name, sorted(scope - reader.named)))
        end = clauses[run.stop - 1].span.end
        skeleton = revise(skeleton, arrange(skeleton.text, [Splice(end, end, f"\nWITH {visible}")]))
    branch = MarkedBranch(skeleton, run, tuple(c for path in paths for c in path.conjuncts))
    return MarkedQuery((branch,), cut_out=reader.cut_out())


def _run_of(skeleton: Query, marked: list[Span]) -> range:
    """Return the consecutive MATCH clauses that hold all the marked paths."""
    clauses = skeleton.branches[0]

    def holds(number: int, span: Span) -> bool:
        clause = clauses[number]
        return isinstance(clause, Match) and any(
            origin_of(skeleton, path.span).overlaps(span) for path in clause.paths
        )

    start = stop = next((n for n in range(len(clauses)) if holds(n, marked[0])), 0)
    while start and isinstance(clauses[start - 1], Match):
        start -= 1
    while isinstance(clauses[stop], Match):
        stop += 1
    for span in marked:
        if skeleton.branches[1:] or not any(holds(number, span) for number in range(start, stop)):
            raise InvalidRequestError(
                "Marked paths must stand in plain MATCH clauses that follow one another, and not "
                "in an OPTIONAL MATCH, a subquery or a UNION.",
                offset=span.start,
            )
    return range(start, stop)


class _MarkReader:
    def __init__(self, query: Query) -> None:
        self._query = query
        self._cursor = Cursor(query.text, query.tokens, query.functions)
        self._names = fresh_names(query, "end")
        self.named: set[str] = set()
        """The variables that it gave to ends which had none."""
        self._cut_out: list[NodeTest] = []

    def cut_out(self) -> str:
        """Return a query of the conditions that it took from the paths, if there are any."""
        node = next(self._names)
        where = render_where([test.on(node) for test in self._cut_out])
        return where and f"{self._query.options}MATCH ({node}){where}\nRETURN 1"

    def path(self, marked: MarkedPath) -> _Replacement:
        """Read the path again as a regular expression, since the tree flattens its groups."""
        cursor, span, variable = self._cursor, marked.span, marked.variable
        cursor.index = index_at(cursor.tokens, marked.mark.start)
        mark, closer = Mark[cursor.take().key], cursor.open()
        if cursor.peek(1).key == "=":
            variable = cursor.take_name().value
            cursor.take()
        parts = self._parts()
        cursor.close(closer)
        if cursor.unread:
            message = f"{mark.name} takes one path, as in {mark.name}((a)-[:R]->+(b))."
            stumble = cursor.tokens[index_at(cursor.tokens, min(cursor.unread).start)]
            raise CypherSyntaxError(message, offset=stumble.start)
        nodes, conjuncts = self._conjuncts(parts, mark, span)
        if variable and (conjuncts[1:] or not nodes):
            self._refuse("both a name and an inner node that is read, or only constants", span)
        if variable:
            nodes[0] = f"{quote_name(variable)} = {nodes[0]}"
        return _Replacement(span, nodes, [replace(c, path=variable) for c in conjuncts])

    def _parts(self) -> list[Node | PathExpression]:
        cursor = self._cursor
        parts: list[Node | PathExpression] = []
        while not parts or cursor.at("("):
            if at_group(cursor):
                closer, inner = cursor.open(), chain(*map(self._inner, self._parts()))
                cursor.close(closer)
                interval, _ = read_quantifier(cursor)
                parts.append(repeat(inner, interval.low, interval.high) if interval else inner)
                continue
            parts.append(read_node(cursor))
            while at_relationship(cursor):
                parts += self._hop(read_relationship(cursor)), read_node(cursor)
        return parts

    def _conjuncts(
        self, parts: list[Node | PathExpression], mark: Mark, span: Span
    ) -> tuple[list[str], list[Conjunct]]:
        """Cut a path into conjuncts at each inner node that the rest of the query reads."""
        bare = Node(span=Span(0, 0))
        if not isinstance(parts[0], Node):
            parts = [bare, *parts]
        if not isinstance(parts[-1], Node):
            parts = [*parts, bare]
        cuts = [
            place
            for place, part in enumerate(parts)
            if isinstance(part, Node) and (place in (0, len(parts) - 1) or self._is_read(part))
        ]
        ends, nodes = list[End](), list[str]()
        for place in cuts:
            node = parts[place]
            assert isinstance(node, Node)
            # One end at least must stay in the skeleton.
            may_drop = len(cuts) > 1 and (bool(nodes) or not place)
            end, text = self._end(node, mark, may_drop=may_drop)
            ends.append(end)
            if end.variable:
                nodes.append(text)
        if len(cuts) == 1:
            return nodes, [Conjunct(ends[0], chain(), End(ends[0].variable), mark, span)]
        conjuncts = []
        for number, (start, stop) in enumerate(pairwise(cuts)):
            left = End(ends[number].variable) if number else ends[0]
            between = chain(*map(self._inner, parts[start + 1 : stop]))
            conjuncts.append(Conjunct(left, between, ends[number + 1], mark, span))
        return nodes, conjuncts

    def _end(self, node: Node, mark: Mark, *, may_drop: bool) -> tuple[End, str]:
        """Return a node as an end, with the lone node that stands for it in the skeleton."""
        demands: list[Demand] = []
        if Mark.RELAX in mark:
            self._check_map_is_constant(node)
            demands += map(LabelDemand, node.labels, node.layout.names)
            demands += (EntryDemand(p.key, p.value.text, p.span) for p in node.properties)
            self._cut_out += (NodeTest.has_entry(p.key, p.value.text) for p in node.properties)
            is_constant = node.properties and not (
                node.label_expression or node.where or self._is_read(node)
            )
            if is_constant and may_drop:
                return End(None, tuple(demands)), ""
            node = replace(node, labels=(), properties=())
        if not (name := node.variable):
            self.named.add(name := next(self._names))
        return End(name, tuple(demands)), render_node(name, node.shape)

    def _inner(self, part: Node | PathExpression) -> PathExpression:
        if not isinstance(part, Node):
            return part
        if self._is_read(part):
            self._refuse("a variable within parentheses that is read elsewhere", part.span)
        self._check_map_is_constant(part)
        tests = [NodeTest(("", all_of([label])), label) for label in part.labels]
        if part.label_expression:
            tests.append(NodeTest(("", render_label_expression(part.label_expression.text))))
        tests += (NodeTest.has_entry(p.key, p.value.text) for p in part.properties)
        self._cut_out += (test for test in tests if not test.label)
        if part.where:
            self._refuse("a WHERE in an inner node that nothing else reads", part.where.span)
        return chain(*tests)

    def _hop(self, relationship: Relationship) -> PathExpression:
        if relationship.properties or relationship.where or self._is_read(relationship):
            self._refuse("a filter on a relationship, or a variable for one", relationship.span)
        types, negated = frozenset(relationship.types), not relationship.types
        if label_expression := relationship.label_expression:
            types = frozenset(label.name for label, _ in label_expression.names())
            negated = label_expression.admits(["\0"])
            types = frozenset(name for name in types if label_expression.admits([name]) != negated)
            if label_expression.dynamic or not (types or negated):
                self._refuse("a type that is dynamic or impossible", relationship.span)
        hop = HopAtom(types, relationship.direction, negated, relationship.span)
        interval = relationship.interval
        return repeat(hop, interval.low, interval.high) if interval else hop

    def _check_map_is_constant(self, node: Node) -> None:
        for entry in node.properties:
            inner = {e.variable for e in walk(entry) if isinstance(e, Element)}
            if any(name not in inner or self._is_shared(name, entry) for name in entry.value.uses):
                self._refuse("a map that reads a variable. Put that test in WHERE", entry.span)

    def _is_shared(self, name: str, entry: MapEntry) -> bool:
        """Whether a variable of a subquery in the entry is also matched outside it."""
        elements = self._query.find(Element)
        return any(e.variable == name and not entry.span.holds(e.span) for e in elements)

    def _is_read(self, element: Node | Relationship) -> bool:
        name = element.variable
        return bool(name) and (self._query.has_star or self._query.mentions[name] > 1)

    def _refuse(self, what: str, span: Span) -> None:
        raise InvalidRequestError(f"A marked path cannot have {what}.", offset=span.start)
