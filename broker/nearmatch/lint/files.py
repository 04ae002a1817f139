"""Find the files to check in a project's folders."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pathspec import GitIgnoreSpec

from nearmatch.lint.documents import OTHER_SUFFIXES, SUFFIXES

_NOT_OWN = frozenset({"__pycache__", "node_modules", "site-packages"})

_Ignores = Sequence[tuple[Path, GitIgnoreSpec]]
"""The .gitignore files that hold in a folder, each with its own folder. The nearest is last."""


def find_files(paths: Iterable[Path]) -> list[Path]:
    """Return each file once: those that are named, and those of a known kind in the folders."""
    found: dict[Path, Path] = {}
    for path in paths:
        for file in _files_under(path) if path.is_dir() else [path]:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _files_under(root: Path) -> Iterator[Path]:
    """Hidden folders, installed packages and whatever a .gitignore names are left out."""
    inherited = {root: _ignores_above(root.resolve())}
    for name, folders, names in os.walk(root):
        folder, real = Path(name), Path(name).resolve()
        ignores = [*inherited.pop(folder), *_ignores_in(real)]
        own = (each for each in folders if not each.startswith(".") and each not in _NOT_OWN)
        folders[:] = sorted(each for each in own if not _is_ignored(real / each, "/", ignores))
        inherited |= {folder / each: ignores for each in folders}
        for file in (folder / each for each in sorted(names)):
            is_known = file.suffix.lower() in SUFFIXES | OTHER_SUFFIXES and file.is_file()
            if is_known and not _is_ignored(real / file.name, "", ignores):
                yield file


def _ignores_above(folder: Path) -> _Ignores:
    """Return those of the repository that a folder is in. They spare a folder that they name."""
    ignores: _Ignores = []
    for each in (folder, *folder.parents):
        ignores = [*(_ignores_in(each) if each != folder else ()), *ignores]
        if (each / ".git").exists():
            return [] if _is_ignored(folder, "/", ignores) else ignores
    return []


def _ignores_in(folder: Path) -> _Ignores:
    try:
        lines = (folder / ".gitignore").read_text("utf-8-sig", "surrogateescape").splitlines()
    except OSError:
        return []
    # Git passes over a pattern that ends in a lone backslash, or is only `!`.
    return [(folder, GitIgnoreSpec.from_lines(n for n in lines if n.strip()[-1:] not in "\\!"))]


def _is_ignored(path: Path, slash: str, ignores: _Ignores) -> bool:
    for folder, patterns in reversed(ignores):
        result = patterns.check_file(path.relative_to(folder).as_posix() + slash)
        if result.include is not None:
            return result.include
    return False
