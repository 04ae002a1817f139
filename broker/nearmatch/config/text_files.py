"""Turn the bytes of a user's file into text. No other module decodes one."""

import codecs
import io
import logging
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from nearmatch.runtime.errors import SetupError

logger = logging.getLogger(__name__)

# UTF-32 first: its little-endian mark begins with UTF-16's.
_SIGNATURES = (
    (re.escape(codecs.BOM_UTF32_LE) + b"|" + codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE + b"|" + codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (rb"([\t-~]\0){2}", "utf-16-le"),
    (rb"(\0[\t-~]){2}", "utf-16-be"),
)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_UNDECODED = re.compile("[\0\udc80-\udcff\u0a0d]")
"""Matches what shows a wrong encoding: a NUL, a byte that was not decoded, or U+0A0D.

U+0A0D is no character. It is what UTF-16 makes of a CRLF that was appended as ASCII.
"""
_SURELY_UTF8 = re.compile(
    rb"[\xc2-\xc5][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}|([\xc2-\xdf][\x80-\xbf]){2}"
)
"""Matches bytes that prove UTF-8.

Any other lone pair may be chance, such as Windows-1252's capital before a curly apostrophe.
"""
_NOT_CP1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}|[\xa1-\xff]{6}")
"""Matches bytes that rule out Windows-1252.

It lacks the five single bytes, and only other alphabets have whole words beyond ASCII.
"""
_LINE_END = re.compile(r"\r\n?|\n")


def read_lines(open_bytes: Callable[[], IO[bytes]], source: str) -> Iterator[str]:
    """Yield the lines with their own endings. The file is opened twice, and never held whole."""
    with open_bytes() as raw:
        encoding = _encoding_of(raw, source)
    with io.TextIOWrapper(open_bytes(), encoding, "surrogateescape", newline="") as text:
        try:
            for number, line in enumerate(text, 1):
                if _UNDECODED.search(line):
                    raise _not_text(source, number)
                yield line
        except UnicodeError:
            raise SetupError(f"{source} is cut short, or is not {encoding.upper()}.") from None


def decode(data: bytes, source: str) -> str:
    return "".join(read_lines(lambda: io.BytesIO(data), source))


def encode_like(text: str, original: bytes) -> bytes | None:
    """Return a text in the encoding of a file, with its byte order mark. None if it cannot be."""
    mark = next((mark for mark in _MARKS if original.startswith(mark)), b"")
    signed = (name for signature, name in _SIGNATURES if re.match(signature, original))
    is_utf8 = original.decode(errors="ignore").encode() == original
    encoding = _MARKS.get(mark) or next(signed, "utf-8" if is_utf8 else "cp1252")
    try:
        return mark + text.encode(encoding)
    except UnicodeError:
        return None


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None


def read_document(path: Path) -> str:
    """Read a file whose format, like TOML, does not take a bare CR for the end of a line."""
    text = read_text(path)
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


def _encoding_of(raw: IO[bytes], source: str) -> str:
    head = raw.read(200)
    for signature, encoding in _SIGNATURES:
        if re.match(signature, head):
            return encoding
    # A declaration of Unicode is not trusted, since an editor may re-encode a file and keep it.
    if (declared := _XML_DECLARATION.match(head)) and not declared[1].lower().startswith(b"utf"):
        return _checked_encoding(declared[1].decode(), source)
    raw.seek(0)
    return _utf8_or_cp1252(raw, source)


def _checked_encoding(encoding: str, source: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        raise SetupError(f"{source} declares an unknown encoding, {encoding}.") from None
    return encoding


def _utf8_or_cp1252(lines: Iterable[bytes], source: str) -> str:
    """Choose between UTF-8 and Windows-1252, or raise SetupError if the lines are neither.

    No bytes can prove a code page, so Windows-1252 comes with a warning that quotes a word to
    check.
    """
    first_invalid: tuple[int, bytes] | None = None
    may_be_cp1252 = True
    for number, line in enumerate(lines, 1):
        if line.isascii():
            continue
        if _SURELY_UTF8.search(line) or _NOT_CP1252.search(line):
            may_be_cp1252 = False
        try:
            line.decode()
        except UnicodeDecodeError:
            first_invalid = first_invalid or (number, line)
        if first_invalid and not may_be_cp1252:
            raise _not_text(source, first_invalid[0])
    if first_invalid is None:
        return "utf-8"
    word = re.findall(r"\w{0,20}[^\0-\x7f]\w{0,20}", first_invalid[1].decode("cp1252"))[0]
    logger.warning(
        "%s is not UTF-8, and was read as Windows-1252: line %d has “%s”. "
        "If that is wrong, save it as UTF-8.",
        *(source, first_invalid[0], word),
    )
    return "cp1252"


def _not_text(source: str, line: int) -> SetupError:
    return SetupError(
        f"Line {line} of {source} is not UTF-8, UTF-16 or Windows-1252 text. Save it as UTF-8."
    )
