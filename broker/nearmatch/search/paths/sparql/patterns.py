"""Translate SPARQL into conjuncts and a skeleton, over RDF that has one node for each term."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product
from typing import Any

from rdflib import BNode, URIRef, Variable, paths

from nearmatch.cypher.parser import parse
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.cypher.rendering import render_filters, render_node, render_relationship
from nearmatch.cypher.tokens import Span
from nearmatch.runtime.errors import TooLargeError
from nearmatch.schema.rdf import term_key
from nearmatch.search.paths import expressions
from nearmatch.search.paths.conjuncts import Conjunct, End, Mark, MarkedBranch, MarkedQuery
from nearmatch.search.paths.expressions import HopAtom, NodeTest, PathExpression
from nearmatch.search.paths.sparql_filters import FilterTranslator
from nearmatch.search.paths.sparql_text import (
    MARK_IRI,
    WILDCARD,
    ParsedSparql,
    parse_sparql,
    unsupported,
)

MAX_BRANCHES = 64
MAX_CYPHER = 50_000
_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


@dataclass(frozen=True)
class _Group:
    """Patterns that must all hold. A query is a union of these."""

    matches: tuple[str, ...] = ()
    conjuncts: tuple[Conjunct, ...] = ()
    conditions: tuple[str, ...] = ()
    variables: frozenset[str] = frozenset()

    def __add__(self, other: "_Group") -> "_Group":
        return _Group(
            self.matches + other.matches,
            self.conjuncts + other.conjuncts,
            self.conditions + other.conditions,
            self.variables | other.variables,
        )


def read_sparql(text: str) -> MarkedQuery:
    parsed = parse_sparql(text)
    part, limit, is_distinct = parsed.algebra.p, None, False
    while part.name != "Project":
        limit = part.length if part.name == "Slice" else limit
        is_distinct = is_distinct or part.name in ("Distinct", "Reduced")
        part = part.p
    groups = _Translator(parsed).groups(part.p)
    if sum(len(text) for g in groups for text in (*g.matches, *g.conditions)) > MAX_CYPHER:
        raise TooLargeError(f"As Cypher, the query would have over {MAX_CYPHER:,} characters.")
    chosen = [str(variable) for variable in part.PV]
    if parsed.selects_all:
        chosen = [name for name in parsed.variables if any(name in g.variables for g in groups)]
    if not chosen:
        raise unsupported("A SELECT of no variable")
    names = list(map(quote_name, dict.fromkeys(chosen)))
    ending = f"WITH DISTINCT {', '.join(names)}\n" if is_distinct else ""
    ending += "RETURN " + ", ".join(
        f"coalesce({name}.value, {name}.uri) AS {name}" for name in names
    )
    ending += "" if limit is None else f" LIMIT {limit}"
    branches = tuple(_branch(group, list(dict.fromkeys(chosen))) for group in groups)
    return MarkedQuery(branches, is_rdf=True, ending=ending, limit=limit)


def _branch(group: _Group, chosen: list[str]) -> MarkedBranch:
    matches = [f"MATCH {match}" for match in dict.fromkeys(group.matches)]
    if not matches:
        raise unsupported("A group with no triple pattern")
    where = f"\nWHERE {' AND '.join(group.conditions)}" if group.conditions else ""
    columns = (
        quote_name(n) if n in group.variables else f"null AS {quote_name(n)}" for n in chosen
    )
    skeleton = parse("\n".join(matches) + f"{where}\nRETURN {', '.join(columns)}")
    return MarkedBranch(skeleton, range(len(matches)), group.conjuncts)


class _Translator:
    def __init__(self, parsed: ParsedSparql) -> None:
        self._marks = parsed.marks
        taken = set(parsed.variables)
        self._fresh: Iterator[str] = (name for n in count(1) if (name := f"t{n}") not in taken)
        self._blanks: dict[BNode, str] = {}

    def groups(self, part: Any) -> list[_Group]:
        match part.name:
            case "BGP":
                return _joined([self._exact(*triple) for triple in part.triples])
            case "Join":
                return _joined([self.groups(part.p1), self.groups(part.p2)])
            case "Union":
                return _joined([self.groups(part.p1) + self.groups(part.p2)])
            case "Filter":
                return [
                    g + _Group(conditions=(FilterTranslator(g.variables).truth(part.expr),))
                    for g in self.groups(part.p)
                ]
            case "Graph":
                mark, span = self._marks[int(part.term.removeprefix(MARK_IRI))]
                if part.p.name != "BGP" or len(part.p.triples) != 1:
                    raise unsupported(f"{mark.name} of anything but one triple pattern", span.start)
                [(subject, path, value)] = part.p.triples
                return [self._conjunct(subject, path, value, mark, span)]
        raise unsupported(part.name)

    def _exact(self, subject: Any, path: Any, value: Any) -> list[_Group]:
        """Translate an unmarked triple. As in SPARQL, only a repetition drops duplicates."""
        match path:
            case paths.InvPath():
                return self._exact(value, path.arg, subject)
            case paths.SequencePath():
                stops = [subject, *(BNode() for _ in path.args[1:]), value]
                return _joined(list(map(self._exact, stops, path.args, stops[1:])))
            case paths.AlternativePath():
                return [g for other in path.args for g in self._exact(subject, other, value)]
            case Variable():
                link, name = next(self._fresh), quote_name(path)
                arrow = render_relationship(Direction.RIGHT, link)
                pattern = self._node(subject) + arrow + self._node(value)
                test = f"{name}.term = '<' + type({link}) + '>'"
                return [
                    _Group(
                        (pattern, f"({name}:Term)"), (), (test,), _variables(subject, path, value)
                    )
                ]
        match expression := _expression(path, Span(0, 0)):
            case HopAtom():
                pattern = self._node(subject) + expression.arrow() + self._node(value)
                return [_Group((pattern,), variables=_variables(subject, value))]
        return [self._conjunct(subject, path, value, Mark.EXACT, Span(0, 0))]

    def _conjunct(self, subject: Any, path: Any, value: Any, mark: Mark, span: Span) -> _Group:
        ends, matches = list[End](), list[str]()
        for term in (subject, value):
            name = self._name(term)
            if name or Mark.RELAX not in mark or (ends and not matches):
                name = name or next(self._fresh)
                matches.append(self._node(term, name))
                ends.append(End(name))
            else:
                test = NodeTest(("", ":Term AND ", f".term = {quote_string(term_key(term))}"))
                ends.append(End(None, (test,), str(term) if isinstance(term, URIRef) else None))
        expression = _expression(path, span)
        if all(map(self._name, (subject, value))):
            # A path of no hops joins each subject and object to itself, but no mere predicate.
            ends[1] = End(ends[1].variable, (NodeTest(("EXISTS { (", ")--() }")),))
        conjunct = Conjunct(ends[0], expression, ends[1], mark, span)
        return _Group(tuple(matches), (conjunct,), variables=_variables(subject, value))

    def _name(self, term: Any) -> str | None:
        if isinstance(term, BNode):
            return self._blanks.get(term) or self._blanks.setdefault(term, next(self._fresh))
        return str(term) if isinstance(term, Variable) else None

    def _node(self, term: Any, name: str | None = None) -> str:
        if variable := self._name(term):
            return render_node(variable)
        return render_node(name, ":Term", render_filters([f"term: {quote_string(term_key(term))}"]))


def _expression(path: Any, span: Span) -> PathExpression:
    match path:
        case URIRef():
            is_any = str(path) == WILDCARD
            return HopAtom(frozenset([] if is_any else [str(path)]), Direction.RIGHT, is_any, span)
        case paths.InvPath():
            return expressions.backwards(_expression(path.arg, span))
        case paths.SequencePath():
            return expressions.chain(*(_expression(part, span) for part in path.args))
        case paths.AlternativePath():
            return expressions.choice(*(_expression(part, span) for part in path.args))
        case paths.MulPath():
            return expressions.repeat(_expression(path.path, span), *_REPEATS[path.mod])
        case paths.NegatedPath() if all(isinstance(part, URIRef) for part in path.args):
            return HopAtom(frozenset(map(str, path.args)), Direction.RIGHT, True, span)
    what = "A marked variable predicate" if isinstance(path, Variable) else "An inverse under !"
    raise unsupported(what, span.start)


def _variables(*terms: Any) -> frozenset[str]:
    return frozenset(str(term) for term in terms if isinstance(term, Variable))


def _joined(factors: list[list[_Group]]) -> list[_Group]:
    groups = [_Group()]
    for factor in factors:
        if len(groups) * len(factor) > MAX_BRANCHES:
            raise TooLargeError(f"Its unions and alternatives make over {MAX_BRANCHES} queries.")
        groups = [left + right for left, right in product(groups, factor)]
    return groups
