"""Read rdflib's property paths."""

import math
from typing import Any

from rdflib import RDF, URIRef, paths

from nearmatch.cypher.hops import HopAtom
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.search.paths import expressions
from nearmatch.search.paths.expressions import PathExpression
from nearmatch.search.paths.sparql.text import INVERSE, WILDCARD, unsupported

_REPEATS = {"*": (0, None), "+": (1, None), "?": (0, 1)}


def expression_of(path: Any, span: Span) -> PathExpression:
    match path:
        case URIRef():
            is_any = str(path) == WILDCARD
            return HopAtom(frozenset([] if is_any else [str(path)]), Direction.RIGHT, is_any, span)
        case paths.InvPath():
            return expressions.backwards(expression_of(path.arg, span))
        case paths.SequencePath():
            return expressions.chain(*(expression_of(part, span) for part in path.args))
        case paths.AlternativePath():
            return expressions.choice(*(expression_of(part, span) for part in path.args))
        case paths.MulPath():
            return expressions.repeat(expression_of(path.path, span), *_REPEATS[path.mod])
        case paths.NegatedPath():
            first, *others = negated_hops(path, span)
            return expressions.choice(first, *others) if others else first
    raise unsupported("A marked variable predicate", span.start)


def negated_hops(path: paths.NegatedPath, span: Span) -> list[HopAtom]:
    """Return a hop for each direction in which `!(…)` names a property."""
    excluded: dict[Direction, set[str]] = {}
    names = map(str, path.args)
    for name in names:
        direction, name = (
            (Direction.LEFT, next(names)) if name == INVERSE else (Direction.RIGHT, name)
        )
        excluded.setdefault(direction, set()).add(name)
    return [HopAtom(frozenset(types), way, True, span) for way, types in excluded.items()]


def empty_matches(path: Any) -> int:
    """Count the solutions in which a path takes no hop. Only a repetition drops duplicates."""
    match path:
        case paths.InvPath():
            return empty_matches(path.arg)
        case paths.SequencePath():
            return math.prod(map(empty_matches, path.args))
        case paths.AlternativePath():
            return sum(map(empty_matches, path.args))
        case paths.MulPath():
            return int(path.mod != "+" or empty_matches(path.path) > 0)
    return 0


def ends_in_class(path: Any, *, is_backwards: bool = False) -> bool:
    """Whether a path's last hop leads to a class by `a`. Backwards, that is asked of its first."""
    match path:
        case paths.InvPath():
            return ends_in_class(path.arg, is_backwards=not is_backwards)
        case paths.SequencePath():
            return ends_in_class(path.args[0 if is_backwards else -1], is_backwards=is_backwards)
    return not is_backwards and isinstance(path, URIRef) and path == RDF.type
