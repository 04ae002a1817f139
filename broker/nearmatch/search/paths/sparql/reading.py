"""Read a whole query: its patterns, and the clauses that make rows of their solutions."""

from dataclasses import dataclass, field
from typing import Any

from nearmatch.cypher.quoting import quote_name
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError
from nearmatch.schema.ontology import Ontology
from nearmatch.search.paths.conjuncts import MarkedQuery
from nearmatch.search.paths.sparql.filters import FilterTranslator
from nearmatch.search.paths.sparql.patterns import PatternTranslator
from nearmatch.search.paths.sparql.text import parse_sparql

MAX_CYPHER = 50_000
_NO_VARIABLE = "_"
"""The column, always null, of a solution that binds nothing. Cypher has no row without one."""
_MOST_ROWS = 2**63 - 1


@dataclass
class _Modifiers:
    """What a query does with the solutions of its pattern."""

    chosen: list[str] = field(default_factory=list)
    is_distinct: bool = False
    order: list[Any] = field(default_factory=list)
    offset: int = 0
    limit: int | None = None


def read_sparql(text: str, ontology: Ontology | None = None) -> MarkedQuery:
    """Without the ontology, the result says whether it must be read again with it."""
    parsed = parse_sparql(text)
    modifiers, pattern = _unwrap(parsed.algebra.p)
    if modifiers.offset and parsed.marks:
        raise InvalidRequestError(
            "OFFSET cannot page through the answers of APPROX, RELAX or FLEX, which come by cost. "
            "Raise the LIMIT, or extend the search."
        )
    translator = PatternTranslator(parsed, ontology)
    groups = translator.groups(pattern)
    bound = [name for name in parsed.variables if any(name in g.scope for g in groups)]
    is_ask = parsed.algebra.name == "AskQuery"
    chosen = [] if is_ask else bound if parsed.selects_all else modifiers.chosen
    chosen = list(dict.fromkeys(chosen)) or [translator.unused(_NO_VARIABLE)]
    columns = list(dict.fromkeys([*chosen, *(bound if modifiers.order else ())]))
    branches = tuple(group.branch(columns) for group in groups)
    ending = _asking(modifiers) if is_ask else _selecting(modifiers, chosen, columns)
    # The ontology's own size is no fault of the query's.
    if ontology is None and len(ending) + sum(len(b.skeleton.text) for b in branches) > MAX_CYPHER:
        raise TooLargeError(f"As Cypher, the query would have over {MAX_CYPHER:,} characters.")
    return MarkedQuery(
        branches,
        is_rdf=True,
        ending=ending,
        limit=None if is_ask else modifiers.limit,
        is_ordered=bool(modifiers.order),
        needs_ontology=ontology is None and any(group.classes for group in groups),
    )


def _unwrap(part: Any) -> tuple[_Modifiers, Any]:
    modifiers = _Modifiers()
    while part.name in ("Slice", "Distinct", "Reduced", "Project", "OrderBy"):
        match part.name:
            case "Slice":
                modifiers.offset = min(part.start, _MOST_ROWS)
                modifiers.limit = None if part.length is None else min(part.length, _MOST_ROWS)
            case "Project":
                modifiers.chosen = list(map(str, part.PV))
            case "OrderBy":
                modifiers.order = part.expr
            case _:
                modifiers.is_distinct = True
        part = part.p
    return modifiers, part


def _asking(modifiers: _Modifiers) -> str:
    first = _slice(modifiers.offset, 0 if modifiers.limit == 0 else 1)
    return f"WITH *{first}\nRETURN count(*) > 0 AS ask"


def _selecting(modifiers: _Modifiers, chosen: list[str], columns: list[str]) -> str:
    names, lines = list(map(quote_name, chosen)), list[str]()
    translator = FilterTranslator({name: quote_name(name) for name in columns})
    keys = [
        key + (" DESC" if condition.order == "DESC" else "")
        for condition in modifiers.order
        for key in translator.sort_keys(condition.expr)
    ]
    if keys:
        lines.append(f"WITH * ORDER BY {', '.join(keys)}")
    if modifiers.is_distinct:
        lines.append(f"WITH DISTINCT {', '.join(f'properties({n}) AS {n}' for n in names)}")
    values = ", ".join(f"coalesce({name}.value, {name}.uri) AS {name}" for name in names)
    return "\n".join([*lines, f"RETURN {values}{_slice(modifiers.offset, modifiers.limit)}"])


def _slice(offset: int, limit: int | None) -> str:
    return (f" SKIP {offset}" if offset else "") + ("" if limit is None else f" LIMIT {limit}")
