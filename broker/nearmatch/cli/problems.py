"""Print the problems that `nearmatch check` has found, for people."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from nearmatch.cli.printable import printable
from nearmatch.lint.problems import Problem
from nearmatch_client import protocol

_MARGIN, _WIDTH = 60, 160
"""Of a long line: the characters that are shown before the fault, and the most in all."""


def print_problems(problems: Sequence[Problem], statements: int, fixed: int) -> None:
    console = Console(highlight=False, soft_wrap=True)
    for problem, following in pairwise([*problems, None]):
        assert problem
        console.print(_heading(problem), *_excerpt(problem), sep="\n")
        if problem.fix and not (following and following.statement is problem.statement):
            console.print(_fix_line(problem.fix))
        if problem.guess:
            console.print(_fix_line(problem.guess))
        console.print()
    console.print(Text(_totals(problems, statements, fixed)))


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
    fixes = {id(problem.statement): problem.fix for problem in problems if problem.fix}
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
