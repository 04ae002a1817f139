"""The loader and the analysis of queries read a date in text alike."""

from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearmatch.analysis.text_formats import date_format
from nearmatch.runtime.dates import DateOrder, read_date
from nearmatch.runtime.errors import SetupError
from tests.loading.test_values import column


def loaded(texts):
    return column(texts).values("x")


def analysed(texts):
    written = date_format(texts)
    return [date.fromisoformat(written.iso(text)) for text in texts] if written else None


@pytest.mark.parametrize(
    "text",
    [
        *("31/02/2024", "29.02.2023", "31-APR-2024", "2024-02-30", "2024-13-45", "0000-00-00"),
        *("2024-01-31 25:61", "2024 01 31", "31 01 2024", "031/01/2024"),
    ],
)
def test_what_only_resembles_a_date_is_none_to_either(text):
    assert loaded([text]) == [text]
    assert date_format([text]) is None


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("31/Jan/2024", date(2024, 1, 31)),
        ("31.JAN.2024", date(2024, 1, 31)),
        ("2024-Jan-31", date(2024, 1, 31)),
        ("03.04.2024", date(2024, 4, 3)),
        ("01.31.2024", date(2024, 1, 31)),
    ],
)
def test_both_read_the_same_day(text, day):
    assert loaded([text]) == analysed([text]) == [day]


def test_neither_guesses_whether_the_day_comes_first():
    texts = ["03/04/2024", "12/01/2020"]
    assert read_date(texts[0]).days == {
        DateOrder.DAY_FIRST: date(2024, 4, 3),
        DateOrder.MONTH_FIRST: date(2024, 3, 4),
    }
    with pytest.raises(SetupError, match="Add --dates"):
        loaded(texts)
    written = date_format(texts)
    assert written.is_ambiguous
    assert not written
    with pytest.raises(ValueError, match="day and month"):
        written.iso(texts[0])
    with pytest.raises(ValueError, match="whether the day comes first"):
        written.readable("n.born", "date")


def test_a_day_that_equals_its_month_settles_a_whole_column_but_no_sample():
    assert loaded(["01/01/2024"]) == [date(2024, 1, 1)]
    assert date_format(["01/01/2024"]).is_ambiguous


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("31 January 2024", date(2024, 1, 31)),
        ("Jan 31, 2024", date(2024, 1, 31)),
        ("31/01/24", date(2024, 1, 31)),
        ("31/01/2024 14:05", datetime(2024, 1, 31, 14, 5)),
        ("2024-01-31 9:05", datetime(2024, 1, 31, 9, 5)),
    ],
)
def test_no_cypher_is_offered_for_a_date_that_it_would_misread(text, value):
    assert loaded([text]) == [value]
    assert date_format([text]) is None


@given(
    st.lists(st.dates(date(1000, 1, 1)), min_size=1, max_size=3),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%m-%d-%Y", "%d.%m.%Y", "%Y/%m/%d", "%d-%b-%Y"]),
)
def test_a_date_is_read_rightly_or_not_at_all(days, form):
    texts = [day.strftime(form) for day in days]
    if not date_format(texts).is_ambiguous:
        assert analysed(texts) == loaded(texts) == days
