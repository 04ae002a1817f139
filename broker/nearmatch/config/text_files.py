"""Turn the bytes of a user's file into text. No other module decodes one."""

import codecs
import io
import re
import tomllib
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO, Any

import webencodings

from nearmatch.runtime.errors import SetupError

UTF8 = "utf-8"

_CHUNK_BYTES = 2**20
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_LINE_END = re.compile(r"\r\n?|\n")
_UNDECODED = "\udfff"
"""What stands for bytes that cannot be decoded, so that their line can be named. No text has it."""
_MARKING = "nearmatch.mark"
"""The name of the error handler that puts it in."""
_NOT_TEXT = re.compile(f"[\0{_UNDECODED}\u0a0d]")
"""U+0A0D is no character. It is what UTF-16 makes of a CRLF that was appended as ASCII."""

codecs.register_error(_MARKING, lambda error: (_UNDECODED, error.end))


def decode_stream(stream: IO[bytes], source: str, encoding: str | None = None) -> Iterator[str]:
    """Yield a file's text in pieces, or raise SetupError for the first line that is not text.

    A byte-order mark decides the encoding. Otherwise `encoding` does, which is the value of
    `--encoding`. It is None for a file that has no such flag, and so must be UTF-8.
    """
    start = stream.read(_CHUNK_BYTES)
    chunks = chain([start], iter(partial(stream.read, _CHUNK_BYTES), b""))
    pieces, used = webencodings.iter_decode(chunks, encoding or UTF8, _MARKING)
    line, last = 1, ""
    for piece in pieces:
        wrong = _NOT_TEXT.search(piece)
        # A CRLF may lie across two pieces.
        line += _count_line_ends(last + piece[: wrong and wrong.start()]) - _count_line_ends(last)
        if wrong:
            cause = f"is not {used.name.upper()} text"
            if wrong[0] == "\0":
                cause += " (it has a NUL character)"
            advice = _way_out(start, has_flag=encoding is not None)
            raise SetupError(f"Line {line} of {source} {cause}{advice}")
        last = piece[-1]
        yield piece


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    return "".join(decode_stream(io.BytesIO(data), source, encoding))


def preview(start: bytes, encoding: str) -> str:
    """Return what is text in a file's start, to tell its kind. Only reading it reports errors."""
    text, _ = webencodings.decode(start, encoding, _MARKING)
    return _NOT_TEXT.sub("", text)


def encode_like(text: str, original: bytes, encoding: str) -> bytes | None:
    """Return a text as a file would hold it, with its encoding and its byte-order mark.

    Return None if the encoding lacks a character, or would spell the file's own text otherwise,
    as Shift JIS may.
    """
    old, used = webencodings.decode(original, encoding)
    mark = next(filter(original.startswith, _MARKS), b"")
    try:
        before, after = (mark + webencodings.encode(each, used) for each in (old, text))
    except UnicodeError:
        return None
    return after if before == original else None


def read_text(path: Path, encoding: str | None = None) -> str:
    try:
        return decode(path.read_bytes(), str(path), encoding)
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None


def read_document(path: Path, encoding: str | None = None) -> str:
    """Read a file whose format, like TOML, does not take a bare CR for the end of a line."""
    text = read_text(path, encoding)
    return text if "\n" in text else text.replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_document(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SetupError(f"{path} is not valid TOML: {error}.") from None


def lines_of(text: str) -> list[str]:
    """Return the lines without their endings, split as `line_and_column` counts them."""
    return _LINE_END.split(text)


def lines_with_ends(text: str) -> list[str]:
    return io.StringIO(text, newline="").readlines()


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Return the line and the column of an offset. Both count from 1."""
    lines = lines_of(text[:offset])
    return len(lines), len(lines[-1]) + 1


def _count_line_ends(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n")


def _way_out(start: bytes, *, has_flag: bool) -> str:
    if start.startswith(_MARKS):
        return ", though its byte-order mark says so. Save it as UTF-8."
    if not has_flag:
        return ". Save it as UTF-8."
    return (
        ". Save it as UTF-8, or name its encoding with --encoding, such as windows-1252 (Western "
        "European), windows-1250 (Central European) or utf-16le."
    )
