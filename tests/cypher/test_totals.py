import pytest

from nearmatch.cypher.parser import parse
from nearmatch.cypher.totals import shows_matches


@pytest.mark.parametrize(
    ("rest", "row", "expected"),
    [
        ("RETURN count(*)", [0], False),
        ("RETURN COUNT(DISTINCT a) AS n", [0], False),
        ("RETURN count(a.name)", [0], None),
        ("RETURN count(a.name)", [2], True),
        ("RETURN sum(a.n), max(a.n)", [0, None], None),
        ("RETURN sum(a.n), max(a.n)", [0, 0], True),
        ("RETURN collect(a.n)", [[1]], True),
        ("RETURN count(a) + 1", [1], None),
        ("RETURN count(a) - count(a.n)", [0], None),
        ("OPTIONAL MATCH (a)-->(b) RETURN count(b)", [0], None),
        ("WITH count(a) AS n RETURN count(*)", [1], None),
    ],
)
def test_what_a_total_tells(rest, row, expected):
    assert shows_matches(parse(f"MATCH (a) {rest}"), row) is expected
