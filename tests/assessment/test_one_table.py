"""Under `if_sure`, `if_likely` and `never`, all the rows that are sent are one table."""

import pytest

RIGHT = "MATCH (c:Customer) RETURN c.name ORDER BY c.name"
NAMES = [["Ann Okafor"], ["Bo Falk"], ["Cy Côté"]]
RESPELT = "MATCH (c:CUSTOMER) RETURN c.name ORDER BY c.name"
MISTYPED = "MATCH (c:Custmer) RETURN c.name ORDER BY c.name"
NULLS = "MATCH (c:Customer) RETURN c.NAME ORDER BY c.NAME"
COUNTED = "MATCH (c:CUSTOMER) RETURN count(c)"


@pytest.mark.parametrize(
    ("text", "when", "rows", "is_applied"),
    [
        (RIGHT, "if_sure", NAMES, False),
        (RESPELT, "if_sure", NAMES, True),
        (RESPELT, "never", [], False),
        (MISTYPED, "if_sure", [], False),
        (MISTYPED, "if_likely", NAMES, True),
        (NULLS, "if_sure", NAMES, True),
        (NULLS, "never", [[None]] * 3, False),
        (COUNTED, "if_sure", [[3]], True),
        (COUNTED, "never", [[0]], False),
    ],
)
def test_the_rows_are_the_querys_or_the_fixs_and_never_both(ask, text, when, rows, is_applied):
    stream = ask(text, when=when, rows_per_rewrite=1)
    [assessment] = stream.of("assessment")
    assert (stream.rows(), stream.last["reason"]) == (rows, "exhausted")
    assert bool(assessment["fix"] and assessment["fix"]["applied"]) == is_applied
    assert [bool(number) for number in stream.rewrites] == [is_applied] * bool(rows)
