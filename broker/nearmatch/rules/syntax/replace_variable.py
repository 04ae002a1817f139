from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects
from nearmatch.rules.syntax.undefined import never_declared


@detects("undefined_variable", Stage.REFUSED)
def replace_variable(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a misspelt variable: `mvie` becomes `movie`.

    It is a guess if they differ in a digit.
    """
    for written, uses in never_declared(analysed).items():
        in_scope = set.intersection(*(set(analysed.bindings.scope(each)) for each in uses))
        for other in sorted(in_scope):
            if (grade := likeness.of_names(written, other)) <= Likeness.MISTYPED:
                change = Change(
                    uses[0].span,
                    f"replaced {written} with {other}",
                    [Splice(*each.span, quote_name(other)) for each in uses],
                    (
                        Confidence.GUESS
                        if likeness.differ_in_digits(written, other)
                        else Confidence.LIKELY
                    ),
                    penalty=grade,
                )
                yield Diagnostic.of(
                    f"The variable {written} is not defined. Did you mean {other}?", change
                )
