"""Read a number that is written with a decimal point or a decimal comma."""

import math
import re

from nearmatch.loading.options import DecimalMark
from nearmatch.loading.records import Value

_GAPS = " \xa0\u202f'\u2019"


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{separator}{_GAPS}])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<minus>[-\u2212])?(?P<whole>0|[1-9]\d*|{grouped}|(?=\.\d))"
        rf"(?:[{mark}](?P<fraction>\d+))?"
        # `12E3` is more often a code than a number.
        r"(?P<exponent>[eE](?(fraction)[-+]?|[-+])\d+)?",
        re.ASCII,
    )


_PATTERNS = {DecimalMark.POINT: _pattern(".", ","), DecimalMark.COMMA: _pattern(",", ".")}


def read_number(cell: str, mark: DecimalMark) -> list[Value]:
    """Return the cell as an integer and as a float, as far as each can hold it."""
    if cell in ("Infinity", "-Infinity", "inf", "-inf"):
        return [Value("double", "-Infinity" if cell[0] == "-" else "Infinity")]
    if not (found := _PATTERNS[mark].fullmatch(cell)):
        return []
    whole = "-" * bool(found["minus"]) + (re.sub(r"\D", "", found["whole"]) or "0")
    if not found["fraction"] and not found["exponent"]:
        return read_integer(int(whole)) if len(whole) <= 20 else []
    number = float(f"{whole}.{found['fraction'] or 0}{found['exponent'] or ''}")
    return [Value("double", repr(number))] if math.isfinite(number) else []


def read_integer(number: int) -> list[Value]:
    if not -(2**63) <= number < 2**63:
        return []
    as_float = [Value("double", repr(float(number)))] if float(number) == number else []
    return [Value("long", str(number)), *as_float]
