from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code
from nearmatch.rules.grades import likely
from nearmatch.rules.rule import Change, explores
from nearmatch.rules.splicing import restate

_TESTS = {"=": "IS NULL", "<>": "IS NOT NULL"}


@explores(0.2, {Code.NULL_COMPARISON: likely})
def fix_null_test(analysed: AnalysedQuery) -> Iterator[Change]:
    """Test for null, which nothing equals.

    `= null` becomes `IS NULL`, and `<> null` becomes `IS NOT NULL`.
    """
    for operator, test in _TESTS.items():
        wrong = [c for c in analysed.comparisons if c.value is None and c.operator == operator]
        # `null = null` is listed from both sides.
        once = {comparison.span: comparison for comparison in wrong}.values()
        fixes = [
            (c, splices) for c in once if (splices := restate(analysed.query, c, "", f" {test}"))
        ]
        # Two in one map would each need the same variable and WHERE, so maps take turns.
        together = [(c, splices) for c, splices in fixes if c.where] or fixes[:1]
        if together:
            first = together[0][0]
            splices = [splice for _, some in together for splice in some]
            yield Change.nearby(
                first.span, f"replaced {operator} null with {test}", splices, first.polarity
            )
