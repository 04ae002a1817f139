"""Numbers, dates and countries, as they are written in text."""

import datetime as dt
from random import Random

import pytest

from nearmatch.analysis.countries import countries_called
from nearmatch.analysis.text_formats import are_numbers, date_format
from nearmatch.rules.dialects.wildcards import wildcard_test

FORMATS = ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"]


@pytest.mark.parametrize(
    ("values", "expected"),
    [(["1", "-2.50", "1e3"], True), (["7", "007"], False), (["1", 2], False), ([], False)],
)
def test_numbers_in_text(values, expected):
    assert are_numbers(values) is expected


@pytest.mark.parametrize("pattern", FORMATS)
def test_neo4j_reads_each_format_of_dates_as_it_was_written(server, pattern):
    random = Random(0)
    days = [dt.date(1990, 1, 1) + dt.timedelta(random.randrange(20_000)) for _ in range(30)]
    texts = [day.strftime(pattern) for day in days]
    written = date_format(texts)
    assert [written.iso(text)[:10] for text in texts] == [*map(str, days)]
    for function in "date", "datetime":
        read = f"date({function}({written.readable('text', function)}))"
        rows = server.run(f"UNWIND $texts AS text RETURN toString({read})", texts=texts)
        assert rows == [[str(day)] for day in days]


def test_a_date_that_could_be_read_both_ways_is_known_as_such():
    assert date_format(["03/04/2021", "12/01/2020"]).is_ambiguous
    assert not date_format(["03/04/2021", "13/01/2020"]).is_ambiguous
    assert date_format(["13/13/2021"]) is date_format(["2021-03-04", "soon"]) is None


@pytest.mark.parametrize("name", ["United Kingdom", "UK", "gb", "GBR", "Royaume-Uni", "英国"])
def test_a_country_goes_by_many_names(name):
    assert countries_called(name) == {"GB"}


@pytest.mark.parametrize(
    ("pattern", "test"),
    [
        ("ice", "x = 'ice'"),
        ("%", "x ENDS WITH ''"),
        (r"100\%%", "x STARTS WITH '100%'"),
        ("%it's%", r"x CONTAINS 'it\'s'"),
        ("a_(%)", r"x =~ '(?s)a.\\(.*\\)'"),
    ],
)
def test_wildcards(pattern, test):
    assert wildcard_test("x", pattern) == test
