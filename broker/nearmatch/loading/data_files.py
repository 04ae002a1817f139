"""The user's files, whether they lie in a directory or in a zip archive."""

import gzip
import hashlib
import io
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from nearmatch.config.text_files import UTF8, decode_stream, preview
from nearmatch.runtime.errors import SetupError

WORKBOOKS = (".xlsx", ".xlsm", ".ods")


@dataclass(frozen=True)
class Worksheet:
    name: str
    is_whole_book: bool
    """Whether it goes by its workbook's name, as an only `Sheet1` does."""
    kinds: frozenset[tuple[int, str]]
    """The columns with fractions, times or durations, each with neo4j-admin's name for those."""


@dataclass(frozen=True)
class DataFile:
    path: Path
    member: ZipInfo | None = None
    """The file's entry, if `path` is an archive. Its name is never used as a path to write."""
    encoding: str = UTF8
    """The encoding of its text, unless that has a byte-order mark."""
    sheet: Worksheet | None = None
    """The sheet that stands for a file, if this is a workbook."""

    def __str__(self) -> str:
        file = f"{self.member.filename} in {self.path}" if self.member else str(self.path)
        return f"the sheet {self.sheet.name} of {file}" if self.sheet else file

    @property
    def name(self) -> str:
        """The name in reports and flags: `people.csv`, or `staff.xlsx#People` for a sheet."""
        is_named = self.sheet and not self.sheet.is_whole_book
        return f"{self._own_name}#{self.sheet.name}" if self.sheet and is_named else self._own_name

    @property
    def _own_name(self) -> str:
        return (_path_of(self.member) if self.member else self.path).name

    @property
    def suffix(self) -> str:
        """The extension in lower case, without any `.gz`."""
        return PurePath(self._own_name.lower().removesuffix(".gz")).suffix

    def position(self, line: int) -> str:
        """Name a line of the file's copy. A sheet's copy has a line above its first row."""
        return f"row {line - 1}" if self.sheet else f"line {line}"

    def copy(self, target: Path) -> Path:
        with _reading(self), self._open_unpacked() as content, target.open("wb") as copy:
            shutil.copyfileobj(content, copy)
        return target

    def digest(self) -> bytes:
        with _reading(self), self._open_raw() as content:
            return hashlib.file_digest(content, "sha256").digest()

    def copy_as_utf8(self, target: Path) -> Path:
        """Copy the file, so that it is unpacked and decoded once however often it is read."""
        with target.open("w", encoding="utf-8", newline="") as copy:
            copy.writelines(self._text())
        return target

    def first_bytes(self, count: int) -> bytes:
        with _reading(self), self._open_unpacked() as content:
            return content.read(count)

    def first_lines(self) -> Iterator[str]:
        """Return enough lines to tell the file's kind, without any bytes that are not text."""
        return io.StringIO(preview(self.first_bytes(2**20), self.encoding), newline="")

    def _text(self) -> Iterator[str]:
        with _reading(self), self._open_unpacked() as content:
            yield from decode_stream(content, str(self), self.encoding)

    def _open_raw(self) -> Any:
        if self.member is None:
            return self.path.open("rb")
        # An open member keeps the archive's file open.
        with ZipFile(self.path) as archive:
            return archive.open(self.member)

    def _open_unpacked(self) -> IO[bytes]:
        if self.name.lower().endswith(".gz"):
            return io.BufferedReader(gzip.open(self._open_raw() if self.member else self.path))
        return io.BufferedReader(self._open_raw())


def files_below(directory: Path) -> list[Path]:
    found = (file for file in directory.rglob("*") if file.is_file())
    return sorted(file for file in found if not _is_auxiliary(file.relative_to(directory)))


def members_of(path: Path, encoding: str = UTF8) -> list[DataFile]:
    """Return an archive's files, in the order that `files_below` would give once unpacked."""
    with _reading(path), ZipFile(path) as archive:
        members = sorted((m for m in archive.infolist() if not m.is_dir()), key=_path_of)
    return [DataFile(path, m, encoding) for m in members if not _is_auxiliary(_path_of(m))]


def _path_of(member: ZipInfo) -> PurePath:
    return PurePosixPath(member.filename.replace("\\", "/"))


def _is_auxiliary(path: PurePath) -> bool:
    """Whether it is a macOS resource fork or an office lock file, which are named like data."""
    return path.name.startswith((".", "~$")) or "__MACOSX" in path.parts


@contextmanager
def _reading(file: DataFile | Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, BadZipFile, gzip.BadGzipFile, zlib.error) as error:
        raise SetupError(f"{file} is damaged or cut short: {error}.") from None
    except OSError as error:
        raise SetupError(f"Cannot read {file}: {error.strerror or error}.") from None
    except RuntimeError:  # How zipfile refuses a password, or a method that it lacks.
        raise SetupError(
            f"{file} is encrypted, or packed in an unusual way. Unpack it, and name the directory."
        ) from None
