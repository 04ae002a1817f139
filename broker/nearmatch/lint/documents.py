"""The files to check, each with the statements in it."""

import json
import re
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path

from nearmatch.config.text_files import UTF8, decode, lines_with_ends
from nearmatch.lint import languages
from nearmatch.lint.code import statements_in_code
from nearmatch.lint.json_files import statements_in_export, statements_in_notebook
from nearmatch.lint.pages import statements_in_asciidoc, statements_in_markdown
from nearmatch.lint.recognising import signs_of_cypher, statements
from nearmatch.lint.snippets import Found, PassedOver, Snippet
from nearmatch.runtime.errors import SetupError, TooLargeError

_FINDERS: Mapping[str, Callable[[Snippet], Found]] = {
    **dict.fromkeys((".cypher", ".cql", ".cyp"), statements),
    **dict.fromkeys((".md", ".markdown", ".mdx"), statements_in_markdown),
    **dict.fromkeys((".adoc", ".asciidoc"), statements_in_asciidoc),
    ".ipynb": statements_in_notebook,
    ".json": statements_in_export,
    **{suffix: partial(statements_in_code, each) for suffix, each in languages.BY_SUFFIX.items()},
}
SUFFIXES = frozenset(_FINDERS)
"""Those of the files that are read."""
OTHER_SUFFIXES = frozenset(
    {
        ".clj",
        ".cpp",
        ".dart",
        ".ex",
        ".groovy",
        ".php",
        ".r",
        ".rb",
        ".rs",
        ".scala",
        ".svelte",
        ".vue",
    }
)
"""Those of programs that are only searched, to say what is passed over in them."""
_OF_PLAIN_TEXT = ("", ".txt")
"""A file with such a suffix is taken for a script, if it is named."""


@dataclass(frozen=True, eq=False)
class Document:
    path: Path
    text: str
    statements: Sequence[Snippet] = ()
    passed_over: Sequence[PassedOver] = ()
    failure: str = ""
    """Why it could not be read, if it could not."""
    data: bytes = b""
    encoding: str = UTF8
    """The encoding of `data`, unless that has a byte-order mark."""

    @classmethod
    def of(cls, path: Path, data: bytes, encoding: str = UTF8) -> "Document":
        """Raise SetupError if the bytes are not text."""
        return cls.of_text(path, decode(data, str(path), encoding), data, encoding)

    @classmethod
    def of_text(cls, path: Path, text: str, data: bytes = b"", encoding: str = UTF8) -> "Document":
        """Find the statements in a text, by the kind of file that the path names."""
        suffix = path.suffix.lower()
        find = signs_of_cypher if suffix in OTHER_SUFFIXES else _FINDERS.get(suffix, statements)
        try:
            found = list(find(Snippet.whole(text)))
        except json.JSONDecodeError as error:
            return cls(path, text, failure=f"Line {error.lineno} is not JSON: {error.msg}.")
        except RecursionError:
            return cls(path, text, failure="It is nested too deeply.")
        except TooLargeError as error:
            return cls(path, text, failure=str(error))
        own = [each for each in found if isinstance(each, Snippet)]
        others = [each for each in found if isinstance(each, PassedOver)]
        return cls(path, text, own, others, data=data, encoding=encoding)

    @cached_property
    def lines(self) -> list[str]:
        """Each with its ending."""
        return lines_with_ends(self.text) or [""]

    @cached_property
    def line_starts(self) -> list[int]:
        return list(accumulate(map(len, self.lines[:-1]), initial=0))

    @property
    def line_end(self) -> str:
        return found[0] if (found := re.search(r"\r\n?|\n", self.text)) else "\n"

    def position(self, offset: int) -> tuple[int, int]:
        """Return the line and the column of an offset. Both count from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1


def is_readable(path: Path) -> bool:
    """Whether a file is of a kind that Cypher can be found in."""
    return path.suffix.lower() in (*SUFFIXES, *OTHER_SUFFIXES, *_OF_PLAIN_TEXT)


def read_document(path: Path, encoding: str) -> Document:
    try:
        return Document.of(path, path.read_bytes(), encoding)
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None
