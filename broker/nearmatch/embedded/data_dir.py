"""The directory in which private servers keep their files.

nearmatch.json        the format's version, the graphs that loaded whole, and the last one used
graphs/FINGERPRINT/   a Neo4j home for each source, so that loading one never harms another
redis/
"""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import filelock
import pydantic
from rich.console import Console

from nearmatch.embedded.neo4j_server import Endpoint, Neo4j
from nearmatch.embedded.scripts import run_script
from nearmatch.embedded.sources import Source
from nearmatch.errors import SetupError


class _Graph(pydantic.BaseModel):
    title: str
    synthetic: bool


class _Index(pydantic.BaseModel):
    format: Literal[1] = 1
    graphs: dict[str, _Graph] = {}
    last: str | None = None


@dataclass(frozen=True)
class DataDir:
    path: Path

    @property
    def redis(self) -> Path:
        return self.path / "redis"

    def home(self, source: Source) -> Path:
        return self.path / "graphs" / source.fingerprint

    def last_source(self) -> Source | None:
        index = self._read_index()
        if index.last is None:
            return None
        graph = index.graphs[index.last]
        return Source(graph.title, index.last, synthetic=graph.synthetic)

    @contextmanager
    def serve(self, neo4j: Neo4j, source: Source, console: Console) -> Iterator[Endpoint]:
        """Run a server on the source's graph, which is loaded unless it is here already."""
        index, home = self._read_index(), self.home(source)
        is_new = source.fingerprint not in index.graphs
        if is_new:
            console.print(f"Loading {source.title}")
            shutil.rmtree(home, ignore_errors=True)  # What an interrupted load left.
            home.mkdir(parents=True)
            if source.load:
                source.load(neo4j, home)
        console.print("Starting Neo4j")
        with neo4j.serve(home) as endpoint:
            if is_new and source.script:
                run_script(endpoint, source.script, source.title)
            index.graphs[source.fingerprint] = _Graph(
                title=source.title, synthetic=source.synthetic
            )
            index.last = source.fingerprint
            draft = self._index_file.with_suffix(".new")
            draft.write_text(index.model_dump_json(indent=2), encoding="utf-8")
            draft.replace(self._index_file)
            yield endpoint

    @property
    def _index_file(self) -> Path:
        return self.path / "nearmatch.json"

    def _read_index(self) -> _Index:
        try:
            return _Index.model_validate_json(self._index_file.read_bytes())
        except FileNotFoundError:
            return _Index()
        except pydantic.ValidationError:
            raise SetupError(
                f"{self._index_file} is damaged, or is from a later release of nearmatch."
            ) from None


@contextmanager
def open_data_dir(path: Path | None) -> Iterator[DataDir]:
    """Take sole use of a directory. Without a path, one is made and later deleted."""
    with ExitStack() as stack:
        path = path or Path(stack.enter_context(TemporaryDirectory(prefix="nearmatch-")))
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(path / ".lock", blocking=False))
        except filelock.Timeout:
            raise SetupError(f"Another nearmatch is using {path}.") from None
        except OSError as error:
            raise SetupError(f"Cannot use {path} for data: {error.strerror}.") from None
        yield DataDir(path.resolve())
