"""Reports for programs: JSON, GitHub's annotations, and SARIF."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from nearmatch import __version__
from nearmatch.lint.codes import describe_code
from nearmatch.lint.problems import Problem
from nearmatch_client import protocol

_SARIF_SCHEMA = "https://json.schemastore.org/sarif-2.1.0.json"
_MAX_DESCRIPTION = 1024
_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})
_IN_SARIF = str.maketrans({"{": "{{", "}": "}}", "[": "\\[", "]": "\\]"})
"""In SARIF's messages, braces mark arguments and brackets mark links."""


def as_json(problems: Sequence[Problem]) -> str:
    names = "line", "column", "end_line", "end_column"
    entries = [
        {
            "path": str(problem.document.path),
            **dict(zip(names, _region(problem), strict=True)),
            "code": problem.code,
            "message": problem.message,
            "kind": problem.kind,
            "fix": problem.fix and _fix_entry(problem.fix),
            "guess": problem.guess and _fix_entry(problem.guess),
        }
        for problem in problems
    ]
    return json.dumps(entries, indent=2)


def _fix_entry(fix: protocol.Fix) -> dict[str, Any]:
    return {"cypher": fix.cypher, "sure": fix.sure, "confidence": fix.confidence}


def as_annotations(problems: Sequence[Problem]) -> str:
    return "\n".join(map(_annotation, problems))


def _annotation(problem: Problem) -> str:
    line, column, end_line, end_column = _region(problem)
    properties = {
        "title": f"nearmatch ({problem.code})",
        "file": problem.document.path.as_posix(),
        "line": line,
        "endLine": end_line,
        # GitHub takes columns only within one line.
        **({"col": column, "endColumn": end_column} if line == end_line else {}),
    }
    listed = ",".join(f"{k}={str(v).translate(_IN_PROPERTY)}" for k, v in properties.items())
    return f"::{_level(problem)} {listed}::{_message(problem).translate(_IN_MESSAGE)}"


def as_sarif(problems: Sequence[Problem]) -> str:
    rules = list(map(_rule, sorted({problem.code for problem in problems})))
    run = {
        "tool": {"driver": {"name": "nearmatch", "version": __version__, "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": list(map(_result, problems)),
    }
    return json.dumps({"$schema": _SARIF_SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2)


def _rule(code: str) -> dict[str, Any]:
    """GitHub asks for all three texts."""
    summary, advice = describe_code(code)
    return {
        "id": code,
        "name": code.title().replace("_", ""),
        "shortDescription": {"text": summary},
        "fullDescription": {"text": f"{summary} {advice}"[:_MAX_DESCRIPTION]},
        "help": {
            "text": f"{advice} To silence it, write `nearmatch: ignore[{code}]` in a comment."
        },
    }


def _result(problem: Problem) -> dict[str, Any]:
    path, names = problem.document.path, ("startLine", "startColumn", "endLine", "endColumn")
    uri = path.as_uri() if path.is_absolute() else quote(path.as_posix(), errors="surrogateescape")
    region = dict(zip(names, _region(problem), strict=True))
    text = _message(problem).translate(_IN_SARIF)
    return {
        "ruleId": problem.code,
        "level": _level(problem),
        "message": {"text": text},
        "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}}],
        "properties": {"confidence": fix.confidence} if (fix := problem.suggestion) else {},
    }


def _message(problem: Problem) -> str:
    if fix := problem.suggestion:
        return f"{problem.message} Fix ({fix.confidence}): {fix.description}"
    return problem.message


def _region(problem: Problem) -> tuple[int, int, int, int]:
    document, (start, end) = problem.document, problem.span
    return *document.position(start), *document.position(end)


def _level(problem: Problem) -> str:
    return "error" if problem.is_error else "warning"
