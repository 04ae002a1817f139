"""Translate the pattern of a query into groups."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from rdflib import BNode, URIRef, Variable, paths
from rdflib.term import Node

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.rendering import render_filters, render_node, render_relationship
from nearmatch.cypher.tokens import Span
from nearmatch.schema.ontology import Ontology
from nearmatch.search.paths.conjuncts import Conjunct, End, Mark
from nearmatch.search.paths.expressions import NodeTest
from nearmatch.search.paths.sparql.filters import FilterTranslator
from nearmatch.search.paths.sparql.groups import Group, joined
from nearmatch.search.paths.sparql.property_paths import (
    empty_matches,
    ends_in_class,
    expression_of,
    negated_hops,
)
from nearmatch.search.paths.sparql.terms import classes_from, key_of, list_of, map_of
from nearmatch.search.paths.sparql.text import MARK_IRI, ParsedSparql, unsupported

_UNMARKED = Span(0, 0)


class PatternTranslator:
    def __init__(self, parsed: ParsedSparql, ontology: Ontology | None) -> None:
        self._marks = parsed.marks
        self._ontology = ontology
        self._taken = set(parsed.variables)
        self._fresh = (name for n in count(1) if (name := f"t{n}") not in self._taken)
        self._blanks: dict[BNode, str] = {}

    def unused(self, name: str) -> str:
        """Return that name, or another if the query has a variable of it."""
        return next(self._fresh) if name in self._taken else name

    def groups(self, part: Any) -> list[Group]:
        match part.name:
            case "BGP":
                return joined([self._exact(*t) + self._absent(*t) for t in part.triples])
            case "Join":
                return joined([self.groups(part.p1), self.groups(part.p2)])
            case "Union":
                return joined([self.groups(part.p1) + self.groups(part.p2)])
            case "Filter":
                groups = self.groups(part.p)
                return [
                    g.where(FilterTranslator(g.scope, g.subjects).truth(part.expr)) for g in groups
                ]
            case "ToMultiSet":
                return [self._values(part.p.res if part.p else [])]
            case "Graph":
                mark, span = self._marks[int(part.term.removeprefix(MARK_IRI))]
                if part.p.name != "BGP" or len(part.p.triples) != 1:
                    raise unsupported(f"{mark.name} of anything but one triple pattern", span.start)
                [(subject, path, value)] = part.p.triples
                absent = self._absent(subject, path, value, is_marked=True)
                return [self._marked(subject, path, value, mark, span), *absent]
        raise unsupported(part.name)

    def _exact(self, subject: Any, path: Any, value: Any) -> list[Group]:
        """Translate an unmarked triple. As in SPARQL, only a repetition drops duplicates."""
        match path:
            case paths.InvPath():
                return self._exact(value, path.arg, subject)
            case paths.SequencePath():
                stops = [subject, *(BNode() for _ in path.args[1:]), value]
                return joined(list(map(self._exact, stops, path.args, stops[1:])))
            case paths.AlternativePath():
                return [g for other in path.args for g in self._exact(subject, other, value)]
            case paths.NegatedPath():
                return [self._hop(subject, hop, value) for hop in negated_hops(path, _UNMARKED)]
            case Variable():
                link, name = next(self._fresh), quote_name(path)
                arrow = render_relationship(Direction.RIGHT, link)
                pattern = self._node(subject) + arrow + self._node(value)
                test = f"{name}.term = '<' + type({link}) + '>'"
                nodes = self._names(subject, path, value)
                return [Group((pattern, f"({name}:Term)"), conditions=(test,), nodes=nodes)]
        if isinstance(hop := expression_of(path, _UNMARKED), HopAtom):
            return [self._hop(subject, hop, value)]
        return [self._conjunct(subject, path, value, Mark.EXACT, _UNMARKED)]

    def _hop(self, subject: Any, hop: HopAtom, value: Any) -> Group:
        pattern = self._node(subject) + hop.arrow() + self._node(value)
        start = subject if hop.direction is Direction.RIGHT else value
        return Group((pattern,), nodes=self._names(subject, value), subjects=self._names(start))

    def _absent(self, subject: Any, path: Any, value: Any, is_marked: bool = False) -> list[Group]:
        """Return the group in which a path of no hops matches a constant that has no node."""
        constants = {term for term in (subject, value) if not self._name(term)}
        if len(constants) != 1 or not (matches := empty_matches(path)):
            return []
        [constant], names, row = constants, self._names(subject, value), next(self._fresh)
        rows = f"[_n IN range(1, {1 if is_marked else matches}) | {map_of(constant)}]"
        group = Group(tables={row: rows}, terms=dict.fromkeys(names, row), absent=names)
        return [group.where(f"NOT EXISTS {{ {self._node(constant)} }}")]

    def _marked(self, subject: Any, path: Any, value: Any, mark: Mark, span: Span) -> Group:
        """Under RELAX, a variable for a class takes the stated class and every one above it."""
        ends, climbs = [subject, value], Group()
        for place, term in enumerate((subject, value)):
            is_class = ends_in_class(path, is_backwards=not place)
            if Mark.RELAX in mark and is_class and (name := self._name(term)):
                stated, wider = next(self._fresh), next(self._fresh)
                ends[place] = Variable(stated)
                above = classes_from(stated, self._ontology)
                climbs += Group(classes={wider: (stated, above)}, terms={name: wider})
        return self._conjunct(ends[0], path, ends[1], mark, span) + climbs

    def _conjunct(self, subject: Any, path: Any, value: Any, mark: Mark, span: Span) -> Group:
        ends, matches = list[End](), list[str]()
        for term in (subject, value):
            name = self._name(term)
            if name or Mark.RELAX not in mark or (ends and not matches):
                name = name or next(self._fresh)
                matches.append(self._node(term, name))
                ends.append(End(name))
            else:
                test = NodeTest(("", ":Term AND ", f".term = {key_of(term)}"))
                ends.append(End(None, (test,), str(term) if isinstance(term, URIRef) else None))
        if all(map(self._name, (subject, value))):
            # A path of no hops joins each subject and object to itself, but no mere predicate.
            ends[1] = End(ends[1].variable, (NodeTest(("EXISTS { (", ")--() }")),))
        conjunct = Conjunct(ends[0], expression_of(path, span), ends[1], mark, span)
        return Group(tuple(matches), (conjunct,), nodes=self._names(subject, value))

    def _values(self, rows: Sequence[dict[Variable, Any]]) -> Group:
        """Translate VALUES. rdflib gives UNDEF as a plain string."""
        table, variables = next(self._fresh), list(rows[0]) if rows else []
        cells = [[row.get(name) for name in variables] for row in rows]
        written = (list_of(map_of(c) if isinstance(c, Node) else "null" for c in r) for r in cells)
        terms = {str(name): f"{table}[{place}]" for place, name in enumerate(variables)}
        choices = {
            str(name): list_of(dict.fromkeys(key_of(row[name]) for row in rows))
            for name in variables
            if all(isinstance(row.get(name), Node) for row in rows)
        }
        return Group(tables={table: list_of(written)}, terms=terms, choices=choices)

    def _name(self, term: Any) -> str | None:
        if isinstance(term, BNode):
            return self._blanks.get(term) or self._blanks.setdefault(term, next(self._fresh))
        return str(term) if isinstance(term, Variable) else None

    def _names(self, *terms: Any) -> frozenset[str]:
        return frozenset(filter(None, map(self._name, terms)))

    def _node(self, term: Any, name: str | None = None) -> str:
        if variable := self._name(term):
            return render_node(variable)
        return render_node(name, ":Term", render_filters([f"term: {key_of(term)}"]))
