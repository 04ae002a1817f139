from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.holders import owners_like
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.analysis.samples import MAX_SCANNED
from nearmatch.cypher.constants import render
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice
from nearmatch.rules.places.texts import sought_text
from nearmatch.rules.rule import Change, Confidence, fixes
from nearmatch.rules.splicing import quote_mark

_MAX_WORDS = 6


@fixes(Code.VALUE_NOT_STORED, Code.UNKNOWN_KEY, cost=0.3, only_guesses=True)
def split_value(analysed: AnalysedQuery, mismatch: Mismatch) -> Iterator[Change]:
    """Look for a text that is stored in two parts.

    `{name: 'Ada Lund'}` becomes `{name: 'Ada', surname: 'Lund'}`. It is always a guess.
    """
    sought = sought_text(analysed, mismatch)
    words = sought.text.split() if sought and not sought.is_item else []
    if not (sought and 1 < len(words) <= _MAX_WORDS):
        return
    comparison, key = sought.comparison, sought.key
    if not (owners := owners_like(analysed, key.binding)) or not comparison.span.holds(
        comparison.value_span
    ):
        return
    halves = [[" ".join(words[:cut]), " ".join(words[cut:])] for cut in range(1, len(words))]
    row = analysed.ask(
        owners,
        f"WITH n LIMIT {MAX_SCANNED} UNWIND {render(halves)} AS half "
        "UNWIND [k IN keys(n) WHERE n[k] = half[0]] AS one "
        "UNWIND [k IN keys(n) WHERE n[k] = half[1] AND k <> one] AS other "
        "WITH DISTINCT [[one, half[0]], [other, half[1]]] AS way LIMIT 2 RETURN collect(way)",
    )
    mark = quote_mark(analysed.query, comparison)
    for way in sorted(row[0]) if row else ():
        pairs = [(quote_name(name), render(text, mark)) for name, text in way]
        if key.subject and comparison.where:
            new = " AND ".join(f"{key.subject.text}.{name} = {text}" for name, text in pairs)
            new = new if comparison.span == comparison.where.expression.span else f"({new})"
        elif not comparison.where:
            new = ", ".join(f"{name}: {text}" for name, text in pairs)
        else:
            continue
        keys, whole = " and ".join(name for name, _ in way), render(sought.text, mark)
        yield Change(
            comparison.span,
            f"looked for {whole} under {keys}",
            [Splice(*comparison.span, new)],
            Confidence.GUESS,
            tie_break=3,
            reason=f"{whole} is stored in two parts, under {keys}.",
        )
