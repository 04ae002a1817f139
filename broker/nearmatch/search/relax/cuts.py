"""Print a query without some of its constraints, changing only the text that must change."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from nearmatch.cypher.pattern import Condition, Direction, Node, Path, Pattern, Relationship
from nearmatch.cypher.printer import Rewrite, print_rewrite
from nearmatch.cypher.splices import Splice, cut_conjuncts, cut_items
from nearmatch.cypher.syntax import Match, OpaqueClause
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import Kind, Part, Stage
from nearmatch.diagnosis.stages import whole_span
from nearmatch.edits.splicing import point


def print_part(stage: Stage, part: Part) -> Rewrite | None:
    """None if it leaves nothing to return."""
    cutter = _Cutter(stage, part)
    splices = list(cutter.splices())
    pattern = Pattern(tuple(map(cutter.unnamed, stage.query.pattern.paths)))
    return print_rewrite(stage.query, pattern, splices)


class _Cutter:
    def __init__(self, stage: Stage, part: Part) -> None:
        self._stage = stage
        self._gone = {(c.kind, span) for c in stage.whole - part for span in c.spans}
        self._removed = {span for kind, span in self._gone if kind in (Kind.NODE, Kind.HOP)}
        self._removed |= self._repeats()

    def splices(self) -> Iterator[Splice]:
        for number in self._stage.clauses:
            clause = self._stage.branch[number]
            if isinstance(clause, Match):
                yield from self._match(clause)
            if not isinstance(clause, OpaqueClause):
                yield from self._condition(clause.where)

    def unnamed(self, path: Path) -> Path:
        """The printer deals with all that reads a variable which no element has any more."""
        goes = [element.span in self._removed for element in path.elements]
        if not any(goes):
            return path
        elements = tuple(
            replace(element, variable=None) if is_removed else element
            for element, is_removed in zip(path.elements, goes, strict=True)
        )
        return replace(path, elements=elements, variable=None if all(goes) else path.variable)

    def _repeats(self) -> set[Span]:
        """Bare nodes that have lost their hops, and whose variables are bound before."""
        clauses = (self._stage.branch[number] for number in self._stage.clauses)
        paths = (path for clause in clauses if isinstance(clause, Match) for path in clause.paths)
        later = {span for node in self._stage.of(Kind.NODE) for span in node.spans[1:]}
        return {
            node.span
            for path in paths
            for place, node in enumerate(path.nodes)
            if node.span in later and not node.shape and path.relationships and not path.variable
            if all(
                r.span in self._removed for r in path.relationships[max(place - 1, 0) : place + 1]
            )
        }

    def _match(self, clause: Match) -> Iterator[Splice]:
        paths: list[Path | OpaqueClause] = [*clause.paths, *clause.fixed_paths]
        paths.sort(key=lambda path: path.span)
        spans = [whole_span(self._stage.query, path) for path in paths]
        kept = [
            isinstance(path, OpaqueClause)
            or any(node.span not in self._removed for node in path.nodes)
            for path in paths
        ]
        if not any(kept):
            yield Splice(clause.span.start, spans[-1].end, "WITH *")
            return
        yield from cut_items(spans, kept, clause.span)
        for path in clause.paths:
            for is_removed, run in groupby(path.elements, lambda e: e.span in self._removed):
                elements = list(run)
                if is_removed:
                    start, end = elements[0].span.start, elements[-1].span.end
                    is_inner = path.span.start < start and end < path.span.end
                    yield Splice(start, end, ", " if is_inner else "")
                else:
                    yield from (splice for e in elements for splice in self._element(e))

    def _element(self, element: Node | Relationship) -> Iterator[Splice]:
        layout, gone = element.layout, self._gone
        if (
            (names := layout.all_names)
            and isinstance(element, Node)
            and not element.label_expression
        ):
            yield from cut_items(
                layout.names, [(Kind.LABEL, n) not in gone for n in layout.names], names
            )
        elif names and any(kind in (Kind.LABEL, Kind.TYPE) and names.holds(s) for kind, s in gone):
            yield Splice(*names)
        if isinstance(element, Relationship) and (Kind.DIRECTION, element.span) in gone:
            yield from point(self._stage.query, element, Direction.EITHER)
        if layout.map:
            entries = [entry.span for entry in element.properties]
            yield from cut_items(
                entries, [(Kind.PREDICATE, e) not in gone for e in entries], layout.map
            )
        yield from self._condition(element.where)

    def _condition(self, where: Condition | None) -> Iterator[Splice]:
        if where:
            yield from cut_conjuncts(where, lambda part: (Kind.PREDICATE, part.span) in self._gone)
