"""Read a key whose values are stored as text as the numbers or the dates that they are."""

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import gaps_of, sample_of, values_where
from nearmatch.analysis.text_formats import DateFormat, are_numbers, date_format, number_in
from nearmatch.analysis.types import Type
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.quoting import quote_string

CONSTRUCTORS = {
    Type.DATE: "date",
    Type.ZONED_DATETIME: "datetime",
    Type.LOCAL_DATETIME: "localdatetime",
}


def as_number(analysed: AnalysedQuery, key: Name | None, text: str) -> str | None:
    """Return Cypher for the number in the expression `text`, if the key has only such texts."""
    if not (key and analysed.types.of_key(key.binding, key.text) is Type.STRING):
        return None
    if not are_numbers(values := sample_of(analysed, key)):
        return None
    is_whole = all(isinstance(number_in(value), int) for value in values)
    # A later value may have a fraction, which toInteger would drop without a word.
    if is_whole and values_where(analysed, key, "toFloatOrNull(v) % 1 <> 0") == []:
        return f"toInteger({text})"
    return f"toFloat({text})"


def format_of(analysed: AnalysedQuery, key: Name | None) -> DateFormat | None:
    """Return how a key's dates are written, if it has only dates and those as text."""
    is_text = key and analysed.types.of_key(key.binding, key.text) is Type.STRING
    return date_format(sample_of(analysed, key)) if is_text else None


def as_moment(analysed: AnalysedQuery, key: Name | None, text: str, function: str) -> str | None:
    """Return Cypher that gives the expression `text` to `date` or its kin, in a form that it reads.

    A blank such as 'NULL' becomes null.
    """
    if not ((written := format_of(analysed, key)) and (gaps := gaps_of(analysed, key))):
        return None
    for blank in gaps.blanks:
        text = f"nullIf({text}, {quote_string(blank)})"
    return f"{function}({written.readable(text, function)})"
