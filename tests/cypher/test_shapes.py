import pytest

from nearmatch.cypher.parser import parse
from nearmatch.cypher.shapes import shape_of

TEXT = "MATCH (a:A {k: 'x'})-[:R]->(b) RETURN DISTINCT toLower(a.name) ORDER BY toLower(a.name)"


@pytest.mark.parametrize(
    ("old", "new", "is_alike"),
    [
        (":A {k: 'x'})-[:R]", ":B {j: 'y'})-[:S]", True),
        ("a.name", "a.title", True),
        ("BY toLower(a.name)", "BY toLower(a.title)", False),
        ("toLower", "toLowr", False),
        ("a.name", "c.name", False),
        ("'x'", r"'\uZZ'", False),
    ],
)
def test_statements_have_one_shape_only_if_they_are_valid_alike(old, new, is_alike):
    assert (shape_of(parse(TEXT)) == shape_of(parse(TEXT.replace(old, new)))) == is_alike
