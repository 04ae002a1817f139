from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.expressions import Call, Compare, Expression, Iteration
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects


@detects("all_for_any", Stage.ACCEPTED)
def all_to_any(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess that one item was meant, where no list passes: `all(…)` becomes `any(…)`."""
    for test in analysed.query.find(Iteration):
        if test.function != "all" or not test.items.uses or _is_of_a_path(test.items):
            continue
        match test.where and test.where.bare:
            case Compare([one, other], ["=" | "CONTAINS" | "STARTS WITH" | "ENDS WITH"]):
                if not (one.uses and other.uses):
                    start = test.span.start
                    change = Change(
                        test.span,
                        "replaced all with any",
                        [Splice(start, start + len("all"), "any")],
                        Confidence.GUESS,
                        needs=Evidence.GIVES_ROWS,
                    )
                    yield Diagnostic.of("all() asks that every item passes the test.", change)


def _is_of_a_path(items: Expression) -> bool:
    """To ask something of every step of a path is the usual use of `all`."""
    return any(isinstance(p, Call) and p.name in ("nodes", "relationships") for p in items.parts())
