import pytest

from nearmatch.analysis.likeness import Likeness, of_names, of_values, suggests


@pytest.mark.parametrize(
    ("written", "known", "grade"),
    [
        ("person", "Person", "RESPELT"),
        ("People", "Person", "RESPELT"),
        ("Movies", "Movie", "RESPELT"),
        ("Categories", "Category", "RESPELT"),
        ("Addresses", "Address", "RESPELT"),
        ("last_name", "lastName", "RESPELT"),
        (" acted in", "ACTED_IN", "RESPELT"),
        ("customerId", "customerID", "RESPELT"),
        ("Odrer", "Order", "MISTYPED"),
        ("ACTS_IN", "ACTED_IN", "MISTYPED"),
        ("name", "companyName", "PARTIAL"),
        ("name", "surname", "RELATED"),
        ("LIVES_IN", "ACTED_IN", "UNLIKE"),
        ("ocupaton", "occupation", "MISTYPED"),
        ("maxPrice", "minPrice", "RELATED"),
        ("InactiveUser", "ActiveUser", "RELATED"),
        ("회원", "학원", "UNLIKE"),
        ("id", "at", "UNLIKE"),
    ],
)
def test_names(written, known, grade):
    assert of_names(written, known) is Likeness[grade]


@pytest.mark.parametrize(
    ("written", "stored", "grade"),
    [
        ("sao  paulo ", "São Paulo", "RESPELT"),
        ("UAS", "USA", "MISTYPED"),
        ("Matrix", "The Matrix", "PARTIAL"),
        ("Thomas Hanks", "Tom Hanks", "RELATED"),
        ("Tom Cruise", "Tom Hanks", "UNLIKE"),
        ("UK", "US", "UNLIKE"),
        ("O'Brien Inc.", "obrien inc", "RESPELT"),
        ("555-1234", "555 1234", "RESPELT"),
        ("Ame\u0301lie", "AMÉLIE", "RESPELT"),
        ("ＡＢＣ", "abc", "RESPELT"),
        ("か\u3099き", "がき", "RESPELT"),
        ("강민서", "김민수", "UNLIKE"),
        ("かき", "がき", "UNLIKE"),
        ("कमल", "कमाल", "MISTYPED"),
        *((a, b, "MISTYPED") for a, b in [("A-", "A"), ("5%", "5"), ("-5", "5"), ("C++", "C#")]),
        ("1.5", "15", "MISTYPED"),
    ],
)
def test_values(written, stored, grade):
    assert of_values(written, stored) is Likeness[grade]


def test_variables_point_to_names():
    assert [suggests([v], "ACTED_IN") for v in ("leadActor", "a1", "x", None)] == [1, 0.5, 0, 0]
