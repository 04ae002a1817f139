"""Go back into expressions for the subqueries and paths that stand in them."""

from nearmatch.cypher.clauses import read_branches, read_match
from nearmatch.cypher.cursor import CLOSERS, OPENERS, Cursor, UnexpectedTokenError
from nearmatch.cypher.expressions import opens_subquery, read_condition
from nearmatch.cypher.paths import fix, read_path
from nearmatch.cypher.pattern import Expression, Path, Polarity
from nearmatch.cypher.syntax import Match, OpaqueClause
from nearmatch.cypher.tokens import Span, index_at

_PATH_STARTS = ("(", "ALL", "ANY", "SHORTEST", "SHORTESTPATH", "ALLSHORTESTPATHS")


def read_nested(cursor: Cursor) -> tuple[list[OpaqueClause], list[Span]]:
    """Return what was found, and each subquery that could not be read."""
    found: list[OpaqueClause] = []
    unread: list[Span] = []
    # Reading one leaf may add more.
    for leaf, polarity in cursor.leaves:
        cursor.index, after = (index_at(cursor.tokens, position) for position in leaf.span)
        while cursor.index < after:
            index = cursor.index
            if opens_subquery(cursor.tokens, index):
                try:
                    with cursor.within(_polarity(cursor, leaf, polarity, index)):
                        found.append(_read_subquery(cursor, leaf))
                except UnexpectedTokenError:
                    cursor.index = index
                    cursor.skip()
                    unread.append(cursor.since(cursor.tokens[index].start))
            elif cursor.at("(") and (path := _try_path(cursor, leaf, polarity)):
                found.append(path)
            else:
                cursor.index = index + 1
    return found, unread


def _polarity(cursor: Cursor, leaf: Expression, polarity: Polarity, index: int) -> Polarity:
    """A path or an EXISTS that opens a leaf, and is compared with nothing, decides that leaf."""
    first, after = (index_at(cursor.tokens, position) for position in leaf.span)
    opens = index == first or (cursor.tokens[first].key == "EXISTS" and index <= first + 2)
    decides = opens and cursor.tokens[after - 1].key in (")", "}")
    return polarity if decides else max(polarity, Polarity.OPTIONAL)


def _read_subquery(cursor: Cursor, leaf: Expression) -> OpaqueClause:
    start = cursor.take().start
    is_bare = cursor.peek().key in _PATH_STARTS or cursor.peek(1).key == "="
    branches = ((read_match(cursor, start),),) if is_bare else read_branches(cursor)
    cursor.expect("}")
    return OpaqueClause(cursor.since(start), frozenset(), leaf.uses, branches, cursor.polarity)


def _try_path(cursor: Cursor, leaf: Expression, polarity: Polarity) -> OpaqueClause | None:
    """Read a pattern predicate or a pattern comprehension, if this parenthesis opens one."""
    index, known = cursor.index, len(cursor.leaves)
    cursor.skip()
    if not (cursor.at("-", "-") or cursor.at("-", "[") or cursor.at("<", "-")):
        return None
    cursor.index = index
    try:
        with cursor.within(_polarity(cursor, leaf, polarity, index)):
            return _read_path(cursor, leaf)
    except UnexpectedTokenError:
        del cursor.leaves[known:]
        return None


def _read_path(cursor: Cursor, leaf: Expression) -> OpaqueClause:
    index, start = cursor.index, cursor.peek().start
    path = read_path(cursor)
    if not isinstance(path, Path) or not path.relationships:
        raise cursor.unexpected()
    where, end = None, path.span.end
    if cursor.tokens[index - 1].key in ("[", "=") and cursor.peek().key in ("WHERE", "|"):
        bar, end = _rest_of_comprehension(cursor)
        # To the reader of expressions, a bar is an operator.
        clipped = Cursor(cursor.text, [*cursor.tokens[:bar], cursor.tokens[-1]], cursor.functions)
        clipped.index, clipped.polarity, clipped.leaves = (
            cursor.index,
            cursor.polarity,
            cursor.leaves,
        )
        where, cursor.index = read_condition(clipped), bar
    part = fix(Span(start, end), [Match(Span(start, end), (path,), where=where)], cursor.polarity)
    return OpaqueClause(part.span, frozenset(), part.uses | leaf.uses, part.inner, part.polarity)


def _rest_of_comprehension(cursor: Cursor) -> tuple[int, int]:
    """The index of its bar, and where it ends."""
    bar = depth = 0
    for index in range(cursor.index, len(cursor.tokens)):
        token = cursor.tokens[index]
        depth += (token.key in OPENERS) - (token.key in CLOSERS)
        if depth == 0 and token.key == "|":
            bar = index
        elif depth < 0 and bar:
            return bar, token.end
        elif depth < 0:
            break
    raise cursor.unexpected()
