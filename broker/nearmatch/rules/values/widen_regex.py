import re
from collections.abc import Iterator
from contextlib import suppress

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import values_where
from nearmatch.cypher.constants import NotConstantError, read_constant
from nearmatch.cypher.quoting import quote_string
from nearmatch.cypher.splices import Splice
from nearmatch.rules.property_tests import Test, find_tests
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Evidence, Stage, detects

_FLAGS = re.compile(r"(?:\(\?([a-z]+)\))?(.*)", re.DOTALL)


@detects("narrow_regex", Stage.ACCEPTED)
def widen_regex(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Guess a wider regular expression: `=~ 'mill'` becomes `=~ '.*mill.*'`.

    It may also pass line ends, or ignore case.
    """
    for test in find_tests(analysed):
        if test.operator != "=~":
            continue
        with suppress(NotConstantError):
            regex = read_constant(test.other, analysed.params)
            if isinstance(regex, str):
                for wider, message, needs in _wider(analysed, test, regex):
                    own = quote_string(wider)
                    description = f"replaced {test.other.text} with {own}"
                    splices = [Splice(*test.other.span, own)]
                    change = Change(test.span, description, splices, Confidence.GUESS, needs=needs)
                    yield Diagnostic.of(message, change)


def _wider(analysed: AnalysedQuery, test: Test, regex: str) -> Iterator[tuple[str, str, Evidence]]:
    """Yield wider forms of it that match more of the stored texts, the least changed first."""

    def finds(other: str, unless: str | None = None) -> bool | None:
        if not test.key:
            return None
        excepted = f" AND NOT v =~ {quote_string(unless)}" if unless else ""
        found = values_where(analysed, test.key, f"v =~ {quote_string(other)}{excepted}", 1)
        return None if found is None else bool(found)

    parts = _FLAGS.fullmatch(regex)
    assert parts
    flags, body = parts[1] or "", parts[2]
    is_dead = not finds(regex)
    needs = Evidence.CHANGES_ROWS if test.key else Evidence.GIVES_ROWS
    over_lines = f"(?{flags}s){body}"
    if "s" not in flags and re.search(r"\.[*+]", body) and finds(over_lines, regex):
        yield over_lines, "In a regular expression, a dot stops at the end of a line.", needs
    if not is_dead:
        return
    part = f"(?:{body})" if "|" in body else body
    opened = ("" if body.startswith(("^", ".*")) else ".*") + part
    opened += "" if body.endswith(("$", ".*")) else ".*"
    whole, case = "=~ must match the whole text.", "=~ tells upper from lower case."
    ways = [(flags, opened, whole), (f"{flags}s", opened, whole)]
    ways += [("i", body, case), ("is", opened, f"{whole} It also tells upper from lower case.")]
    for own_flags, own_body, message in ways:
        wider = (f"(?{own_flags})" if own_flags else "") + own_body
        if wider != regex and finds(wider) is not False:
            yield wider, message, needs
