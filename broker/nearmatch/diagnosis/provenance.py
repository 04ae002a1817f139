"""Write the query that returns the paths which make an expected row."""

from collections.abc import Iterator, Sequence

from nearmatch.cypher.excerpts import excerpt
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.scopes import fresh_names
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Branch, Clause, Match, OptionalMatch, Projection, Query
from nearmatch.diagnosis.expectations import Expectation, all_of, at_position, early_filters

MAX_PATHS = 5


def paths_query(query: Query, branch: Branch, expectations: Sequence[Expectation]) -> str | None:
    """Return Cypher with a list of paths in each row, or None if no path can be followed so far.

    Each path gets a variable, and is carried through every WITH. One that aggregates keeps two
    matches of each group, so that no group has to hold all its own.
    """
    before_result = at_position(expectations, branch, len(branch) - 1)
    if _fix_the_group(branch[-1], expectations, before_result):
        clauses, conditions, end = branch[:-1], before_result, branch[-1].span.start
    else:
        clauses, conditions, end = branch, list(expectations), branch[-1].span.end
    names = fresh_names(query, "paths")
    splices, carried = list(early_filters(clauses, conditions)), list[str]()
    for clause in clauses:
        if not isinstance(clause, Projection):
            carried = [*carried, *_name_paths(clause, names, splices)] if clause.keeps_scope else []
        elif carried and clause.star and clause.groups:
            return None  # Its star would group by the paths.
        elif carried and not clause.star:
            paths, name, at = " + ".join(carried), next(names), clause.columns.end
            kept = f"coalesce(min({paths}) + max({paths}), [])" if clause.groups else paths
            splices.append(Splice(at, at, f", {kept} AS {name}"))
            carried = [name]
    if not carried:
        return None
    test = f"WITH * WHERE {all_of(conditions)}\n" if conditions else ""
    matches = f"{query.options}{excerpt(query, branch, end, splices)}"
    return f"{matches}\n{test}RETURN {' + '.join(carried)} LIMIT {MAX_PATHS}"


def _fix_the_group(
    result: Clause, expectations: Sequence[Expectation], before: Sequence[Expectation]
) -> bool:
    """Whether all the matches that pass the conditions `before` a RETURN go into expected rows."""
    assert isinstance(result, Projection)
    keys = {item.span for item in result.items if not item.expression.aggregates}
    has_all_keys = result.aggregates and not result.star and keys <= {e.span for e in before}
    return has_all_keys or len(before) == len(expectations)


def _name_paths(clause: Clause, names: Iterator[str], splices: list[Splice]) -> Iterator[str]:
    """Yield a list for each path of a clause, and add the splices that name those that need it."""
    own = clause.inner[0][0] if isinstance(clause, OptionalMatch) else clause
    for path in own.paths if isinstance(own, Match) else ():
        if not (name := path.variable):
            name = next(names)
            splices.append(Splice(path.whole.start, path.whole.start, f"{name} = "))
        yield f"[{quote_name(name)}]"
