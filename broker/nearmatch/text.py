"""Turn the bytes of a user's file into text."""

import codecs
from pathlib import Path

from nearmatch.errors import SetupError

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The encoding that a byte-order mark names, or else UTF-8."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), "utf-8-sig")


def decode(data: bytes, source: str) -> str:
    """Decode without guessing: a wrong code page would change values and say nothing."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise not_text(source, data.count(b"\n", 0, error.start) + 1) from None
    if "\0" in text:
        raise not_text(source, text.count("\n", 0, text.index("\0")) + 1)
    return text


def not_text(source: str, line: int) -> SetupError:
    return SetupError(f"Line {line} of {source} is not UTF-8 text. Save it as UTF-8.")


def read_text(path: Path) -> str:
    try:
        return decode(path.read_bytes(), str(path))
    except OSError as error:
        raise SetupError(f"Cannot read {path}: {error.strerror}.") from None


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    """Both count from 1."""
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
