from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Variable
from nearmatch.edits.repairs.clauses import new_name
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.property_tests import Test, find_tests


def search_labels(analysed: AnalysedQuery) -> Iterator[Correction]:
    """Look among a node's labels: `labels(n) = 'Cat'` becomes `'Cat' IN labels(n)`."""
    lists = {
        each.text
        for each in (*analysed.query.find(Call), *analysed.query.find(Variable))
        if isinstance(source := analysed.bindings.source(each), Call) and source.name == "labels"
    }
    for test in find_tests(analysed):
        if test.subject in lists and (own := _searched(analysed, test)):
            finding = "labels() gives a list, and not one text."
            yield Correction(
                test.span, finding, f"wrote {own}", test.restated(own), Confidence.LIKELY
            )


def _searched(analysed: AnalysedQuery, test: Test) -> str | None:
    try:
        value = read_constant(test.other, analysed.params)
    except NotConstantError:
        return None
    if isinstance(value, str) and test.operator in ("=", "<>", "CONTAINS"):
        return f"{'NOT ' * (test.operator == '<>')}{test.other.text} IN {test.subject}"
    if (
        test.operator == "IN"
        and isinstance(value, list)
        and value
        and all(isinstance(v, str) for v in value)
    ):
        label = new_name(analysed.query, "label")
        return f"any({label} IN {test.subject} WHERE {label} IN {test.other.text})"
    return None
