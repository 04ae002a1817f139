"""Choose between day first and month first, and between a decimal point and a decimal comma."""

from collections.abc import Collection

from nearmatch.loading.names import is_code
from nearmatch.loading.options import DecimalMark, LoadOptions
from nearmatch.loading.values.cells import Reading, Shape, Style, Trait
from nearmatch.loading.values.survey import Evidence, Survey
from nearmatch.loading.wording import shown
from nearmatch.runtime.dates import DateOrder
from nearmatch.runtime.errors import SetupError

_REMARKS: dict[Style, str] = {
    DateOrder.DAY_FIRST: "day first",
    DateOrder.MONTH_FIRST: "month first",
    DecimalMark.COMMA: "decimal comma",
}


def choose_style(
    survey: Survey,
    key: str,
    evidence: Evidence,
    readings: Collection[Reading],
    options: LoadOptions,
) -> tuple[Style, str]:
    """Return the style of a column, and a remark on it. Raise SetupError if nothing settles it."""
    styles = {reading.style for reading in readings}
    if len(styles) == 1:
        (style,) = styles
        return style, _REMARKS.get(style, "")
    is_date = DateOrder.DAY_FIRST in styles
    if not (ambiguous := [shape for shape in evidence.counts if shape.is_ambiguous]):
        return DateOrder.DAY_FIRST if is_date else DecimalMark.POINT, ""
    number, text = evidence.earliest(ambiguous)
    found = f"The column {key} has {shown(text)} at {survey.part.place(number)}"
    if is_date:
        if order := options.dates or _shown_elsewhere(survey, DateOrder) or _usual_order(ambiguous):
            return order, _REMARKS[order]
        raise SetupError(
            f"{found}, and none of the file's dates shows whether the day or the month comes "
            "first. Add --dates day-first or --dates month-first."
        )
    if (
        mark := options.decimal
        or _shown_elsewhere(survey, DecimalMark)
        or _usual_mark(survey, text)
    ):
        return mark, _mark_remark(mark, text)
    raise SetupError(
        f"{found}, and none of the file's numbers shows whether that mark is for decimals or for "
        "thousands. Add --decimal point or --decimal comma."
    )


def _shown_elsewhere(survey: Survey, styles: type[DateOrder | DecimalMark]) -> Style:
    """Return the one of `styles` that the file's other columns show, if they agree."""
    shown_by_columns: set[Style] = set()
    for key, groups in survey.columns.items():
        shapes = [s for each in groups.values() for s in each.counts if s.trait != Trait.MISSING]
        shown_by_cells = ({reading.style for reading in shape.readings} for shape in shapes)
        fitting = {s for s in (*DateOrder, *DecimalMark) if isinstance(s, styles)}
        fitting.intersection_update(*shown_by_cells)
        if len(fitting) == 1 and not is_code(key) and key not in survey.part.stored_kinds:
            shown_by_columns.update(fitting)
    return shown_by_columns.pop() if len(shown_by_columns) == 1 else None


def _usual_order(ambiguous: Collection[Shape]) -> DateOrder | None:
    """Return day first for `03.04.2024`, since no country puts the month first with dots."""
    return DateOrder.DAY_FIRST if all(s.trait is Trait.DOTTED for s in ambiguous) else None


def _usual_mark(survey: Survey, text: str) -> DecimalMark | None:
    """Return the point for `1.200`, unless it is text in a workbook or the file has `;`."""
    may_be_comma = survey.part.delimiter == ";" or survey.part.file.sheet
    return DecimalMark.POINT if "." in text and not may_be_comma else None


def _mark_remark(mark: Style, text: str) -> str:
    if mark is DecimalMark.COMMA:
        return f"decimal comma, so {shown(text)} is {text.replace('.', '').replace(',', '.')}"
    if "," in text:
        return f"decimal point, so {shown(text)} is {text.replace(',', '')}"
    return "decimal point"
