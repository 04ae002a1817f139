"""Probes: queries that count the matches of a pattern, and the names they are cached under."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.expressions import Parameter
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pattern import Path, Pattern
from nearmatch.cypher.printer import print_inner_paths, print_stage
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.revisions import settle
from nearmatch.cypher.scopes import follow, fresh_names
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Branch, Projection, Query, required_paths
from nearmatch.cypher.tokens import Kind, Span, Token, dotted_names, tokenize
from nearmatch.cypher.volatility import is_volatile

_FINISH = "\nFINISH"


@dataclass(frozen=True)
class Probe:
    """Counts the rows that reach a rewrite's RETURN, so that RETURN has no bearing on it."""

    matches: str
    canonical: str | None
    """The same for probes that differ only in spacing, in the order of labels and keys, in which
    way round a path is written, or in the names of variables. None if the count may change while
    the data does not."""
    parameters: frozenset[str]


def count_of(matches: str, cap: int) -> str:
    return f"{matches}\nWITH 1 AS one LIMIT {cap} RETURN count(*)"


def print_probe(query: Query, pattern: Pattern) -> Probe:
    """Of a UNION, only the edited branches count: the rest have given their rows already."""
    branches = query.edited_branches(pattern)
    parts = [_print_matches(query, branch, pattern) for branch in branches]
    matches = parts[0]
    if len(parts) > 1:
        union = union_of(query, [f"{part}\nRETURN 1 AS one" for part in parts])
        matches = f"CALL {{\n{union}\n}}"
    return probe_of(parse_matches(query.options + matches))


def union_of(query: Query, sides: Sequence[str]) -> str:
    """Join texts that were made of a query's clauses."""
    # NEXT binds less tightly than UNION, and Cypher 5 has neither it nor these braces.
    has_next = any(clause.has_next for branch in query.branches for clause in branch)
    return "\nUNION ALL\n".join(f"{{ {side} }}" if has_next else side for side in sides)


def parse_matches(matches: str) -> Query:
    """Parse clauses that lack a RETURN."""
    return parse(matches + _FINISH)


def probe_of(query: Query, end: int | None = None) -> Probe:
    """Return the probe for a query's clauses up to `end`, or for a query from `parse_matches`."""
    within = Span(0, len(query.text) - len(_FINISH) if end is None else end)
    used = (each.name for each in query.find(Parameter) if within.holds(each.span))
    canonical = None if is_volatile(query) else _canonical(query, within)
    return Probe(query[within], canonical, frozenset(used))


def _print_matches(query: Query, branch: Branch, pattern: Pattern) -> str:
    splices = list(print_inner_paths(query, pattern))
    names = fresh_names(query, "matches")
    decisive = query.must_match(branch, pattern)[0].span.start
    for stage in follow(query, branch, pattern)[:-1]:
        splices += print_stage(query, stage)
        clause = stage.clause
        if stage.ungrouped and isinstance(clause, Projection) and clause.span.start >= decisive:
            # The row that such an aggregate makes out of nothing is no match.
            name, columns_end, end = next(names), clause.columns.end, clause.span.end
            splices.append(Splice(columns_end, columns_end, f", count(*) AS {name}"))
            splices.append(Splice(end, end, f" WITH * WHERE {name} > 0"))
    within = Span(branch[0].span.start, branch[-1].span.start)
    inside = settle(query, (splice for splice in splices if within.holds(splice.span)))
    return excerpt(query, branch, within.end, inside)


def _canonical(probe: Query, within: Span) -> str:
    paths = (path for branch in probe.branches for path in required_paths(branch))
    spelt = apply(probe.text, (Splice(*path.span, _spell(path)) for path in paths), within)
    tokens = tokenize(spelt + _FINISH)
    numbers = {name: number for number, name in enumerate(_renamable(tokens))}
    words = []
    for index, token in enumerate(tokens):
        if not token.is_name:
            words.append(token.value)
        elif token.value in numbers and tokens[index - 1].key not in (".", "$"):
            words.append(f"#{numbers[token.value]}")
        else:
            words.append(token.value if token.kind is Kind.WORD else quote_name(token.value))
    return " ".join(words)


def _spell(path: Path) -> str:
    """Spell a path in its canonical direction, with `@` before each variable that it binds."""
    shapes, names = path.key
    variables = (f"@{quote_name(name[1:])}" if name else "" for name in names)
    return "".join(
        f"({variable} {shape})" for variable, shape in zip(variables, shapes, strict=True)
    )


def _renamable(tokens: Sequence[Token]) -> Iterator[str]:
    """Yield the variables of paths that are otherwise seen only as in `n.key`.

    Any other use of the word might be a keyword or a label, and renaming those would make
    different patterns look alike.
    """
    bound: dict[str, None] = {}
    unsure: set[str] = set()
    for _, first, after in dotted_names(tokens):
        name, before = tokens[first].value, tokens[first - 1].key
        if before == "@":
            bound[name] = None
        elif before not in (".", "$") and (after - first == 1 or tokens[after].key == "("):
            unsure.add(name)
    return (name for name in bound if name not in unsure)
