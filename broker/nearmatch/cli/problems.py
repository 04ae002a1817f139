"""Print the problems that `nearmatch check` has found, for people."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from nearmatch.cli.printable import printable
from nearmatch.cypher.holes import GAP
from nearmatch.lint.documents import Document
from nearmatch.lint.problems import Problem
from nearmatch.lint.snippets import PassedOver, Snippet
from nearmatch_client import protocol

_MARGIN, _WIDTH = 60, 160
"""Of a long line: the characters that are shown before the fault, and the most in all."""
_MAX_LISTED = 10


@dataclass
class Report:
    files: int = 0
    """How many were read."""
    documents: list[Document] = field(default_factory=list)
    """Those that have any Cypher."""
    problems: list[Problem] = field(default_factory=list)
    passed_over: list[tuple[Document, PassedOver]] = field(default_factory=list)
    of_other_kinds: list[Path] = field(default_factory=list)
    """Files that were named, and are of no kind that is read."""
    fixes: int = 0

    @property
    def checked(self) -> list[Snippet]:
        unread = {each.statement for _, each in self.passed_over}
        return [s for document in self.documents for s in document.statements if s not in unread]


def print_report(report: Report) -> None:
    console = Console(highlight=False, soft_wrap=True)
    for problem, following in pairwise([*report.problems, None]):
        assert problem
        console.print(_heading(problem), *_excerpt(problem), sep="\n")
        if problem.fix and not (following and following.statement is problem.statement):
            console.print(_fix_line(problem.fix))
        if problem.guess:
            console.print(_fix_line(problem.guess))
        console.print()
    print_omissions(report, console)
    if statements := len(report.checked):
        console.print(Text(_totals(report.problems, statements, report.fixes)))


def print_omissions(report: Report, console: Console) -> None:
    """Say what was not checked, or was checked only in part."""
    checked, lines = report.checked, []
    if paths := report.of_other_kinds:
        said = f"Passed over {_count(len(paths), 'file')} of a kind that is not read"
        lines.append(_listed(said, list(map(str, paths))))
    if strings := report.passed_over:
        verb = "look" if strings[1:] else "looks"
        said = f"{_count(len(strings), 'string')} {verb} like Cypher, but could not be read"
        places = [f"{d.path}:{d.position(each.span.start)[0]}" for d, each in strings]
        lines.append(_listed(said, places))
    if partial := sum(GAP in statement.text for statement in checked):
        lines.append(f"Only the written parts of {_count(partial, 'statement')} could be checked.")
    if not checked:
        lines.append(
            f"Checked nothing: read {_count(report.files, 'file')}, and found no statement."
        )
    for line in lines:
        console.print(Text(printable(line)), soft_wrap=True)


def _listed(said: str, places: Sequence[str]) -> str:
    more = f" and {len(places) - _MAX_LISTED:,} more" if places[_MAX_LISTED:] else ""
    return f"{said}: {', '.join(places[:_MAX_LISTED])}{more}."


def _heading(problem: Problem) -> Text:
    line, column = problem.document.position(problem.span.start)
    return Text.assemble(
        (printable(str(problem.document.path)), "bold"),
        f":{line}:{column}: ",
        (problem.code, _colour(problem)),
        f": {'' if problem.is_error else '(unsure) '}{printable(problem.message)}",
    )


def _excerpt(problem: Problem) -> tuple[Text, Text]:
    number, column = problem.document.position(problem.span.start)
    line = problem.document.lines[number - 1].rstrip("\r\n").replace("\t", " ")
    first = max(column - 1 - _MARGIN, 0) if len(line) > _WIDTH else 0
    shown, at = line[first : first + _WIDTH], column - 1 - first
    before, fault = (cell_len(printable(s)) for s in (shown[:at], shown[at:][: problem.span.size]))
    gutter = " " * len(str(number))
    return (
        Text.assemble((f"{number} | ", "blue"), printable(shown)),
        Text.assemble(
            (f"{gutter} | ", "blue"), (" " * before + "^" * (fault or 1), _colour(problem))
        ),
    )


def _fix_line(fix: protocol.Fix) -> Text:
    return Text(f"  = fix ({fix.confidence}): {printable(fix.description)}", "cyan")


def _totals(problems: Sequence[Problem], statements: int, fixed: int) -> str:
    sentences = [f"Checked {_count(statements, 'statement')}."]
    if fixed:
        sentences.append(f"Fixed {fixed:,}.")
    if not problems:
        return " ".join([*sentences, "Found no fault."])
    errors = sum(problem.is_error for problem in problems)
    warnings = len(problems) - errors
    sentences.append(f"Found {_count(errors, 'error')} and {_count(warnings, 'warning')}.")
    fixes = {problem.statement: problem.fix for problem in problems if problem.fix}
    confidences = Counter(fix.confidence for fix in fixes.values())
    if sure := confidences["sure"]:
        sentences.append(f"--fix can mend {_count(sure, 'statement')}.")
    if likely := confidences["likely"]:
        more = f"{likely:,} more" if sure else _count(likely, "statement")
        sentences.append(f"--fix --likely can mend {more}.")
    return " ".join(sentences)


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def _colour(problem: Problem) -> str:
    return "bold red" if problem.is_error else "bold yellow"
