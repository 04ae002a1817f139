"""The directory in which private servers keep their files.

nearmatch.json              the format's version, the graphs that loaded whole, and the last used
graphs/FINGERPRINT/         a Neo4j home for each source, so that loading one never harms another
graphs/FINGERPRINT.loading  marks a home that is not whole yet
redis/
redis.sock                  a link to Redis's socket, while commands may share that Redis
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import Literal

import filelock
import pydantic
from rich.console import Console

from nearmatch.embedded.neo4j_server import Endpoint, Neo4j
from nearmatch.embedded.process import OnExit
from nearmatch.runtime.errors import SetupError

UNNAMED_GRAPH = "your graph"
_LOADING = ".loading"


class InUseError(SetupError):
    """Another command holds the lock of a data directory."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"Another nearmatch is using {path}.")


@dataclass(frozen=True)
class GraphSource:
    """A graph that a data directory can hold. `nearmatch.loading` makes one of any files."""

    title: str
    fingerprint: str
    """A name that is equal for sources that give the same graph."""
    load: Callable[[Neo4j, Path], list[str] | None] | None = None
    """A function that fills a home before its server first starts, and may return notes to show."""
    finish: Callable[[Endpoint], None] | None = None
    """A function that completes the graph once its server has started, as a script does."""
    synthetic: bool = False
    is_rdf: bool = False

    @property
    def name(self) -> str:
        """The title without directories, which older releases kept in a data directory."""
        name = PurePath(self.title).name
        return UNNAMED_GRAPH if name in ("", "..") else name


class _IndexEntry(pydantic.BaseModel):
    title: str
    synthetic: bool
    is_rdf: bool = False


class _Index(pydantic.BaseModel):
    format: Literal[1] = 1
    graphs: dict[str, _IndexEntry] = {}
    last: str | None = None


@dataclass(frozen=True)
class DataDir:
    path: Path
    is_temporary: bool = False

    @property
    def redis(self) -> Path | None:
        """Where a private Redis keeps its files, if they would outlast it."""
        return None if self.is_temporary else self.path / "redis"

    def home(self, source: GraphSource) -> Path:
        return self.path / "graphs" / source.fingerprint

    def last_source(self) -> GraphSource | None:
        index = self._read_index()
        if index.last is None:
            return None
        graph = index.graphs[index.last]
        return GraphSource(graph.title, index.last, synthetic=graph.synthetic, is_rdf=graph.is_rdf)

    @contextmanager
    def serve(
        self, neo4j: Neo4j, source: GraphSource, console: Console, on_exit: OnExit | None = None
    ) -> Iterator[Endpoint]:
        """Run a server on the source's graph, which is loaded unless it is here already.

        If the load fails or is interrupted, the directory is left as it was.
        """
        self._clear_unfinished()
        is_new = source.fingerprint not in self._read_index().graphs
        try:
            notes = self._load(neo4j, source, console) if is_new else []
            console.print("Starting Neo4j")
            with neo4j.serve(self.home(source), on_exit=on_exit) as endpoint:
                if is_new:
                    if source.finish:
                        source.finish(endpoint)
                    console.print(_describe_size(endpoint), *notes, sep="\n")
                self._record(source)
                yield endpoint
        finally:
            self._clear_unfinished()

    def _load(self, neo4j: Neo4j, source: GraphSource, console: Console) -> list[str]:
        console.print(f"Loading {source.title}")
        home = self.home(source)
        shutil.rmtree(home, ignore_errors=True)
        home.parent.mkdir(exist_ok=True)
        home.with_suffix(_LOADING).touch()
        home.mkdir()
        return (source.load and source.load(neo4j, home)) or []

    def _record(self, source: GraphSource) -> None:
        index = self._read_index()
        index.graphs[source.fingerprint] = _IndexEntry(
            title=source.title, synthetic=source.synthetic, is_rdf=source.is_rdf
        )
        index.last = source.fingerprint
        draft = self._index_file.with_suffix(".new")
        draft.write_text(index.model_dump_json(indent=2), encoding="utf-8")
        draft.replace(self._index_file)
        self.home(source).with_suffix(_LOADING).unlink(missing_ok=True)

    def _clear_unfinished(self) -> None:
        """Delete the homes whose load did not finish.

        Only a marked home is deleted, so that a lost index cannot take the graphs with it.
        """
        for mark in list(self.path.glob(f"graphs/*{_LOADING}")):
            if mark.stem not in self._read_index().graphs:
                shutil.rmtree(mark.with_suffix(""), ignore_errors=True)
            mark.unlink()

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


def _describe_size(endpoint: Endpoint) -> str:
    with endpoint.driver() as driver:
        nodes, relationships = (
            driver.execute_query(f"MATCH {pattern} RETURN count(*)").records[0][0]
            for pattern in ("()", "()-->()")
        )
    return f"Loaded {nodes:,} nodes and {relationships:,} relationships."


@contextmanager
def open_data_dir(path: Path | None) -> Iterator[DataDir]:
    """Take sole use of a directory. Without a path, one is made and later deleted."""
    with ExitStack() as stack:
        is_temporary = path is None
        path = path or Path(stack.enter_context(TemporaryDirectory(prefix="nearmatch-")))
        try:
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(path / ".lock", blocking=False))
        except filelock.Timeout:
            raise InUseError(path) from None
        except OSError as error:
            raise SetupError(f"Cannot use {path} for data: {error.strerror}.") from None
        yield DataDir(path.resolve(), is_temporary)
