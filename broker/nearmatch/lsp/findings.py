"""Restate the problems of `nearmatch check` as diagnostics, and their fixes as quick fixes."""

from collections.abc import Callable, Iterable

from lsprotocol import types

from nearmatch.cypher.tokens import Span
from nearmatch.lint.fixing import edits_for
from nearmatch.lint.problems import Problem
from nearmatch.lint.snippets import Snippet
from nearmatch.lsp.positions import Positions
from nearmatch_client.display import as_lines

_SOURCE = "nearmatch"


def diagnostics(problems: Iterable[Problem], positions: Positions) -> list[types.Diagnostic]:
    if failure := positions.document.failure:
        start, message = positions.range(Span(0, 0)), f"This file is not checked. {failure}"
        return [types.Diagnostic(start, message, types.DiagnosticSeverity.Warning, source=_SOURCE)]
    return [_diagnostic(problem, positions) for problem in problems]


def _diagnostic(problem: Problem, positions: Positions) -> types.Diagnostic:
    severity = types.DiagnosticSeverity
    return types.Diagnostic(
        range=positions.range(problem.span),
        message=problem.message,
        severity=severity.Error if problem.is_error else severity.Warning,
        code=problem.code,
        source=_SOURCE,
    )


def quick_fixes(
    problems: Iterable[Problem],
    positions: Positions,
    as_edit: Callable[[list[types.TextEdit]], types.WorkspaceEdit],
) -> list[types.CodeAction]:
    """An editor may apply a preferred fix without showing it, so only a sure one is preferred."""
    actions: dict[tuple[Snippet, str], types.CodeAction] = {}
    for problem in problems:
        for fix in filter(None, (problem.fix, problem.guess)):
            key = problem.statement, fix.cypher
            if key not in actions and (
                splices := edits_for(problem.document, problem.statement, fix)
            ):
                actions[key] = types.CodeAction(
                    title=as_lines([f"Fix ({fix.confidence}): {fix.description}"]),
                    kind=types.CodeActionKind.QuickFix,
                    diagnostics=[_diagnostic(problem, positions)],
                    is_preferred=fix.confidence == "sure",
                    edit=as_edit(list(map(positions.edit, splices))),
                )
    return list(actions.values())
