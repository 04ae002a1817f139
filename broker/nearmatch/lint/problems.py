"""The findings of a file's statements, in their places, less those that a comment silences."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nearmatch.assessment.checking import UNREAD
from nearmatch.cypher.tokens import Span
from nearmatch.lint.documents import Document
from nearmatch.lint.snippets import PassedOver, Snippet
from nearmatch_client import protocol

_IGNORE = re.compile(r"(?://|/\*|#|<!--)\s*nearmatch:\s*ignore\b(?:\[(?P<codes>[^\]\n]*)\])?")
_CLOSING_QUOTES = re.compile(r"""\s*(?:"{3}|'{3}|`).*""")
"""Matches the end of a string of several lines, which a comment cannot be put in."""


@dataclass(frozen=True)
class Problem:
    document: Document
    statement: Snippet
    span: Span
    """In the file."""
    code: str
    message: str
    kind: protocol.AssessmentKind
    """That of its statement."""
    fix: protocol.Fix | None
    """That of its statement, unless a comment silences any part of that."""
    guess: protocol.Fix | None
    """The finding's own fix, if that of its statement leaves it as it is."""

    @property
    def is_error(self) -> bool:
        return self.kind in ("mistake", "absent")

    @property
    def suggestion(self) -> protocol.Fix | None:
        """The one fix to name beside it."""
        return self.guess or self.fix


class _Silence(NamedTuple):
    span: Span
    codes: frozenset[str]
    """Empty for all."""

    def covers(self, span: Span, code: str) -> bool:
        is_within = self.span.start <= span.start <= self.span.end
        return is_within and (not self.codes or code in self.codes)


def find_problems(document: Document, assessments: Sequence[protocol.Assessment]) -> list[Problem]:
    """A string that several statements begin with has its findings once."""
    silences, problems = list(_silences(document)), dict[tuple[Span, str], Problem]()
    for statement, assessment in zip(document.statements, assessments, strict=True):
        findings = (each for each in assessment.findings if each.code != UNREAD)
        found = {(statement.place(f.start, f.end), f.code): f for f in findings}
        heard = [key for key in sorted(found) if not any(s.covers(*key) for s in silences)]
        is_silenced = len(heard) < len(found)
        for span, code in heard:
            finding = found[span, code]
            fix, guess = (None, None) if is_silenced else (assessment.fix, finding.fix)
            problems.setdefault(
                (span, code),
                Problem(
                    document, statement, span, code, finding.message, assessment.kind, fix, guess
                ),
            )
    return list(problems.values())


def find_passed_over(
    document: Document, assessments: Sequence[protocol.Assessment]
) -> list[PassedOver]:
    """Return the strings that look like Cypher, and the statements whose holes hide too much."""
    unread = (
        PassedOver(statement.place(0, len(statement.text)), statement)
        for statement, assessment in zip(document.statements, assessments, strict=True)
        if any(finding.code == UNREAD for finding in assessment.findings)
    )
    silences = list(_silences(document))
    found = sorted([*document.passed_over, *unread], key=lambda each: each.span)
    return [each for each in found if not any(s.covers(each.span, UNREAD) for s in silences)]


def _silences(document: Document) -> Iterator[_Silence]:
    """A comment after other text silences its line. On a line of its own, a whole statement."""
    comments = list(_IGNORE.finditer(document.text))
    statements = [each.place(0, len(each.text)) for each in document.statements if comments]
    statements = sorted([*statements, *(each.span for each in document.passed_over)])
    for comment in comments:
        line, column = document.position(comment.start())
        text, start = document.lines[line - 1], document.line_starts[line - 1]
        codes = frozenset((comment["codes"] or "").replace(",", " ").replace("-", "_").split())
        following = bisect_left(statements, comment.start(), key=lambda span: span.end)
        if _CLOSING_QUOTES.fullmatch(text, 0, column - 1) and following:
            yield _Silence(statements[following - 1], codes)
        elif text[: column - 1].strip(' \t>"'):
            yield _Silence(Span(start, start + len(text.rstrip("\r\n"))), codes)
        elif following < len(statements):
            yield _Silence(statements[following], codes)
