from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.expressions import Call, Variable
from nearmatch.rules.clauses import new_name
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects


@detects("type_clash", Stage.ACCEPTED)
def search_labels(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Look among a node's labels: `labels(n) = 'Cat'` becomes `'Cat' IN labels(n)`."""
    lists = {
        each.text
        for each in (*analysed.query.find(Call), *analysed.query.find(Variable))
        if isinstance(source := analysed.bindings.source(each), Call) and source.name == "labels"
    }
    for test in find_tests(analysed):
        if test.subject in lists and (own := _searched(analysed, test)):
            message = "labels() gives a list, and not one text."
            change = Change(test.span, f"wrote {own}", test.restated(own), Confidence.LIKELY)
            yield Diagnostic.of(message, change)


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
