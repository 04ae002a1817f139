"""Write the Cypher that gives an operand another type."""

from contextlib import suppress
from typing import Any, NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.samples import format_of, gaps_of, sample_of, values_where
from nearmatch.analysis.text_formats import are_numbers, date_format, number_in
from nearmatch.analysis.types import MOMENTS, NUMBERS, Type
from nearmatch.cypher.constants import NotConstantError, read_constant, render
from nearmatch.cypher.expressions import Expression, Literal
from nearmatch.cypher.mentions import Name
from nearmatch_client.values import Temporal

MADE_BY = {"date": Type.DATE, "datetime": Type.ZONED_DATETIME, "localdatetime": Type.LOCAL_DATETIME}
"""The type that each of Cypher's functions for dates returns."""
_MAKERS = {made: function for function, made in MADE_BY.items()}


class Operand(NamedTuple):
    """An expression, or the property that the key of a pattern's map stands for."""

    text: str = ""
    type: Type = Type.ANY
    key: Name | None = None
    """The key whose stored value it has, if any."""
    value: Any = None
    """Its value, if it is a constant."""
    expression: Expression | None = None


def operand_of(analysed: AnalysedQuery, expression: Expression) -> Operand:
    found, value = analysed.types.of(expression), None
    with suppress(NotConstantError):
        value = read_constant(expression, analysed.params)
    if isinstance(value, Temporal):  # Only its value tells the type of a parameter.
        found = MADE_BY.get(value.kind, found)
    return Operand(expression.text, found, analysed.key_read_by(expression), value, expression)


def coerce(
    analysed: AnalysedQuery, operand: Operand, wanted: Type, *, meets_blanks: bool = True
) -> str | None:
    """Return Cypher for an operand as the `wanted` type. Return None if there is no way, or need.

    Text that is wanted as a number becomes whichever kind of number it spells. If it is wanted as
    a date and `meets_blanks`, a blank such as 'NULL' becomes null.
    """
    match operand:
        case Operand(text, Type.STRING, Name() as key) if wanted in NUMBERS:
            return _text_as_number(analysed, text, key)
        case Operand(text, Type.STRING, Name() as key) if wanted in MOMENTS:
            if (written := format_of(analysed, key)) and (gaps := gaps_of(analysed, key)):
                for blank in gaps.blanks if meets_blanks else ():
                    text = f"nullIf({text}, {render(blank)})"
                return f"{_MAKERS[wanted]}({written.readable(text, _MAKERS[wanted])})"
        case Operand(expression=Literal(str(text))) if wanted in MOMENTS:
            if written := date_format([text]):
                iso = written.iso(text)
                return f"{_MAKERS[wanted]}({render(iso[:10] if wanted is Type.DATE else iso)})"
        case Operand(text, Type.ZONED_DATETIME | Type.LOCAL_DATETIME) if wanted is Type.DATE:
            return f"date({text})"
        case Operand(text, Type.LOCAL_DATETIME) if wanted is Type.ZONED_DATETIME:
            return f"datetime({text})"
        case Operand(type=Type.INTEGER, expression=Expression() as number) if wanted is Type.FLOAT:
            return f"toFloat({number.bare.text})"
        case Operand(text, Type.INTEGER) if wanted is Type.DURATION:
            return f"duration({{days: {text}}})"
    return None


def _text_as_number(analysed: AnalysedQuery, text: str, key: Name) -> str | None:
    if not are_numbers(values := sample_of(analysed, key)):
        return None
    is_whole = all(isinstance(number_in(value), int) for value in values)
    # A later value may have a fraction, which toInteger would drop without a word.
    if is_whole and values_where(analysed, key, "toFloatOrNull(v) % 1 <> 0") == []:
        return f"toInteger({text})"
    return f"toFloat({text})"
