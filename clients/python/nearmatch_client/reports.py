"""A whole search as text, and as HTML for a notebook."""

from collections.abc import Collection, Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from nearmatch_client import protocol
from nearmatch_client.counts import breakdown_as_text, counted
from nearmatch_client.display import as_lines, show
from nearmatch_client.fixes import fix_heading

_MAX_ROWS = 10
_MAX_CELL_WIDTH = 120
_MUTED = "opacity:.7"
_MARK = "background:rgba(46,160,67,.25);color:inherit;border-radius:3px"
# Jupyter would typeset what stands between two dollar signs.
_NO_MATH = "tex2jax_ignore mathjax_ignore"


class Report(NamedTuple):
    groups: list[tuple[protocol.Rewrite, list[list[Any]]]]
    warnings: list[protocol.Notice]
    done: protocol.Done | None
    complete: bool
    assessment: protocol.Assessment | None = None
    suggestions: Sequence[protocol.Fix] = ()
    """Fixes whose rows are in no group."""
    truncated: Collection[int] = ()
    """The numbers of the rewrites that may have more new rows than their groups."""


def is_told_by(assessment: protocol.Assessment | None, warning: protocol.Notice) -> bool:
    """Whether a warning is about a slip that the assessment has a finding for."""
    findings = assessment.findings if assessment else []
    is_slip = warning.code in ("missing_colon", "unknown_key", "unknown_name")
    return is_slip and any(finding.start == warning.start for finding in findings)


def as_text(report: Report) -> str:
    lines = list(_remarks(report))
    for place, (rewrite, rows) in enumerate(report.groups):
        lines += ["", _heading(rewrite, report.assessment)]
        lines += [f"  {line}" for line in rewrite.cypher.splitlines() if rewrite.rewrite]
        if rewrite.breakdown:
            lines.append(f"    {breakdown_as_text(rewrite.breakdown)}")
        table = (
            [list(map(_cell, row)) for row in (rewrite.columns, *rows[:_MAX_ROWS])] if rows else []
        )
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines += ["    " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        lines.append(f"    ({_row_count(report, place)})")
    for fix in report.suggestions:
        lines += ["", fix_heading(fix), *(f"  {line}" for line in fix.cypher.splitlines())]
    return as_lines(lines)


def as_html(report: Report) -> str:
    parts = [f"<p>{escape(remark)}</p>" for remark in _remarks(report)]
    for place, (rewrite, rows) in enumerate(report.groups):
        parts.append(_html_heading(_heading(rewrite, report.assessment)))
        if rewrite.rewrite:
            parts.append(_html_cypher(rewrite))
        if rows:
            parts.append(_html_rows(rewrite, rows))
        parts.append(f"<small style='{_MUTED}'>{_row_count(report, place)}</small>")
    for fix in report.suggestions:
        parts += _html_heading(fix_heading(fix)), _html_cypher(fix)
    return f"<div class='{_NO_MATH}'>{''.join(parts)}</div>"


def _remarks(report: Report) -> Iterator[str]:
    is_exact = any(not rewrite.rewrite for rewrite, _ in report.groups)
    assessment = report.assessment
    if assessment and assessment.kind != "fine":
        yield str(assessment)
    elif report.done and not report.done.found:
        yield "No answers."
    elif report.done and not is_exact:
        yield "No exact answers. These are of nearby queries."
    notes = [w.message for w in report.warnings if not is_told_by(assessment, w)]
    if assessment and assessment.kind == "fine":
        notes += dict.fromkeys(finding.message for finding in assessment.findings)
    yield from (f"Warning: {note}" for note in notes)
    if report.done and report.done.reason in ("timeout", "cancelled"):
        yield "The search was stopped before its end."
    elif not report.complete:
        yield "A limit cut some of it short."


def _heading(rewrite: protocol.Rewrite, assessment: protocol.Assessment | None) -> str:
    heading = f"cost {rewrite.cost:g}: {rewrite.description}"
    if assessment and assessment.fix and assessment.fix.cypher == rewrite.cypher:
        return f"{heading} (fix, {assessment.fix.confidence})"
    return f"{heading} ({rewrite.role})" if rewrite.role else heading


def _row_count(report: Report, place: int) -> str:
    rewrite, rows = report.groups[place]
    if not rows:
        return "its rows are among those above" if place else "no rows"
    noun = "new row" if rewrite.role == "nearby" else "row"
    count = counted(len(rows), noun, exact=rewrite.rewrite not in report.truncated)
    return f"the first {_MAX_ROWS} of {count}" if len(rows) > _MAX_ROWS else count


def _cell(value: Any) -> str:
    text = value if isinstance(value, str) else show(value)
    return text if len(text) <= _MAX_CELL_WIDTH else f"{text[:_MAX_CELL_WIDTH]}…"


def _row(tag: str, values: list[Any]) -> str:
    cells = (f"<{tag} style='text-align:left'>{escape(_cell(value))}</{tag}>" for value in values)
    return f"<tr>{''.join(cells)}</tr>"


def _html_rows(rewrite: protocol.Rewrite, rows: list[list[Any]]) -> str:
    """Return a table of the first rows. A breakdown stands in its place, and unfolds to it."""
    head, body = _row("th", rewrite.columns), "".join(_row("td", row) for row in rows[:_MAX_ROWS])
    table = f"<table style='margin:0'><thead>{head}</thead><tbody>{body}</tbody></table>"
    if not rewrite.breakdown:
        return table
    values = escape(breakdown_as_text(rewrite.breakdown))
    return f"<details><summary>{values}</summary>{table}</details>"


def _html_heading(text: str) -> str:
    return f"<p style='margin:1.2em 0 .3em'><b>{escape(text)}</b></p>"


def _html_cypher(rewrite: protocol.Rewrite | protocol.Fix) -> str:
    return f"<pre style='white-space:pre-wrap;margin:0 0 .4em'>{_highlighted(rewrite)}</pre>"


def _highlighted(rewrite: protocol.Rewrite | protocol.Fix) -> str:
    parts: list[str] = []
    position = shift = 0
    for change in rewrite.changes:
        start = change.start + shift
        parts += (
            escape(rewrite.cypher[position:start]),
            f"<mark style='{_MARK}'>{escape(change.text)}</mark>",
        )
        position = start + len(change.text)
        shift = position - change.end
    return "".join(parts) + escape(rewrite.cypher[position:])
