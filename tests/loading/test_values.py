"""The type that a column gets from its values."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import load


def column(cells, name="x", delimiter=",", **options):
    rows = [f'{number}{delimiter}"{cell}"\n' for number, cell in enumerate(cells)]
    return load({"t.csv": "".join([f"id{delimiter}{name}\n", *rows])}, **options)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["34", "-2", "0", ""], [34, -2, 0, None]),
        (["1", "2.5", "1.5e3"], [1.0, 2.5, 1500.0]),
        (["1,5", "1.200,25"], [1.5, 1200.25]),
        (["1,200", "1,200,000"], [1200, 1200000]),
        (["1.200"], [1.2]),
        (["TRUE", "false", "WAHR"], [True, False, True]),
        (["7", "n/a"], [7, None]),
        (["2024-01-31", "3 Feb 2024"], [date(2024, 1, 31), date(2024, 2, 3)]),
        (["03/04/2024", "31/01/2024"], [date(2024, 4, 3), date(2024, 1, 31)]),
        (["03/04/2024", "1/31/2024"], [date(2024, 3, 4), date(2024, 1, 31)]),
        (["03.04.2024"], [date(2024, 4, 3)]),
        (["1/31/2024 2:05 PM"], [datetime(2024, 1, 31, 14, 5)]),
        (["2024-01-31T10:00Z"], [("datetime", "2024-01-31T10:00:00Z")]),
        (["[1, 2]"], [[1, 2]]),
    ],
)
def test_values_give_the_type(cells, values):
    assert repr(column(cells).values("x")) == repr(values)


@pytest.mark.parametrize(
    ("name", "cells", "remark"),
    [
        ("x", ["01234", "90210"], "text (leading zeros): x"),
        ("x", ["+4412345"], "text (a leading +): x"),
        ("x", ["12345678901234567890"], "text (too long for an integer): x"),
        ("x", ["5%", "$7"], "text (has a unit): x"),
        ("x", ["1", "2", "many"], "text (“many” at line 4 is no number): x"),
        ("x", ["31/01/2024", "01/31/2024"], "is no date"),
        ("x", ["12E3", "NA", "1.2.10"], "text"),
        *[
            (name, ["90210"], f"text (an id or a code): {name}")
            for name in ("zip", "PostCode", "customer_id", "userid", "phone", "order_no")
        ],
    ],
)
def test_what_stays_text_says_why(name, cells, remark):
    graph = column(cells, name)
    assert graph.values(name) == cells
    assert remark in graph.report


@pytest.mark.parametrize(
    ("cell", "delimiter", "flag", "readings"),
    [
        (
            "03/04/2024",
            ",",
            "dates",
            {"day-first": date(2024, 4, 3), "month-first": date(2024, 3, 4)},
        ),
        ("1,200", ",", "decimal", {"point": 1200, "comma": 1.2}),
        ("1.200", ";", "decimal", {"point": 1.2, "comma": 1200}),
    ],
)
def test_an_ambiguous_value_names_the_flag_that_settles_it(cell, delimiter, flag, readings):
    advice = " or ".join(f"--{flag} {choice}" for choice in readings)
    with pytest.raises(SetupError, match=f"x has “{cell}” at line 2 of .*t.csv.* {advice}"):
        column([cell], delimiter=delimiter)
    for choice, value in readings.items():
        assert column([cell], delimiter=delimiter, **{flag: choice}).values("x") == [value]
    assert column([cell], delimiter=delimiter, column=["x=text"]).values("x") == [cell]


def test_another_column_of_the_file_settles_it_too():
    [(_, values)] = load({"t.csv": "a;b;c;d\n03/04/2024;31/01/2024;1.200;0,5\n"}).nodes
    assert (values["a"], values["c"]) == (date(2024, 4, 3), 1200)


def test_the_last_row_of_a_long_file_counts():
    assert column([*map(str, range(3000)), "007"]).values("x")[:2] == ["0", "1"]


def test_a_flag_sets_a_type_that_every_cell_must_have():
    assert column(["90210"], "zip", column=["zip=integer"]).values("zip") == [90210]
    with pytest.raises(SetupError, match=r"makes x integer, but line 3 of .* has “many”"):
        column(["1", "many"], column=["x=integer"])


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=4), st.sampled_from([".,", ",."])
)
def test_a_formatted_amount_is_read_back(cents, marks):
    cells = [f"{each / 100:,.2f}".translate(str.maketrans(".,", marks)) for each in cents]
    assert column(cells).values("x") == [each / 100 for each in cents]


@given(st.lists(st.dates(date(1000, 1, 1)), min_size=1, max_size=4), st.booleans())
def test_a_formatted_date_is_read_back(days, is_day_first):
    form, order = ("%d/%m/%Y", "day-first") if is_day_first else ("%m/%d/%Y", "month-first")
    assert column([day.strftime(form) for day in days], dates=order).values("x") == days
