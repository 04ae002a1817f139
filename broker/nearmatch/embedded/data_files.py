"""The user's files, whether they lie in a directory or in a zip archive."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from nearmatch.config.text_files import decode, read_lines
from nearmatch.runtime.errors import SetupError

_BEYOND_ASCII = bytes([0, *range(128, 256)])


@dataclass(frozen=True)
class DataFile:
    path: Path
    member: ZipInfo | None = None
    """Where in the archive at `path`. Its name is shown and matched, but never written to."""

    def __str__(self) -> str:
        return f"{self.member.filename} in {self.path}" if self.member else str(self.path)

    @property
    def name(self) -> str:
        return (_path_of(self.member) if self.member else self.path).name

    def digest(self) -> bytes:
        with _reading(self), self._stored() as content:
            return hashlib.file_digest(content, "sha256").digest()

    def lines(self) -> Iterator[str]:
        with _reading(self):
            yield from read_lines(self._unpacked, str(self))

    def ascii_start(self) -> Iterator[str]:
        """The first lines less all but ASCII, for which no encoding need be worked out."""
        with _reading(self), self._unpacked() as content:
            start = content.read(2**20).translate(None, _BEYOND_ASCII)
        return io.StringIO(decode(start, str(self)), newline="")

    def _stored(self) -> Any:
        if self.member is None:
            return self.path.open("rb")
        # An open member keeps the archive's file open.
        with ZipFile(self.path) as archive:
            return archive.open(self.member)

    def _unpacked(self) -> IO[bytes]:
        if self.name.lower().endswith(".gz"):
            return io.BufferedReader(gzip.open(self._stored() if self.member else self.path))
        return io.BufferedReader(self._stored())


def files_below(directory: Path) -> list[Path]:
    found = (file for file in directory.rglob("*") if file.is_file())
    return sorted(file for file in found if not _is_litter(file.relative_to(directory)))


def members_of(path: Path) -> list[DataFile]:
    """In the order that `files_below` would give them, once unpacked."""
    with _reading(path), ZipFile(path) as archive:
        members = sorted((m for m in archive.infolist() if not m.is_dir()), key=_path_of)
    return [DataFile(path, member) for member in members if not _is_litter(_path_of(member))]


def _path_of(member: ZipInfo) -> PurePath:
    return PurePosixPath(member.filename.replace("\\", "/"))


def _is_litter(path: PurePath) -> bool:
    """macOS's resource forks and an office program's locks are named like the files they serve."""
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
