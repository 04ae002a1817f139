"""Options that make a short-lived Neo4j cheap. They are for tests, and not for benchmarks.

`python -m tests.support.jvm` keeps an archive of Neo4j's parsed classes in the cache directory,
unless it is there already. Servers start sooner with it, and work as well without it.
"""

import hashlib
import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from nearmatch.config.settings import Settings
from tests.support.servers import install

_OPTIONS = (
    # The optimising compiler costs more processor time than a run of the tests wins back.
    "-XX:TieredStopAtLevel=1",
    # The option above would shrink the code cache to less than Neo4j needs.
    "-XX:ReservedCodeCacheSize=240m",
    "-XX:+UseSerialGC",
    # Loading classes would otherwise set off several full collections.
    "-XX:MetaspaceSize=256m",
    "-Xmn256m",
)
_MAX_LINE = 4000
"""Java 17 writes longer lines into a list of classes than it can read."""


def jvm_options(programs):
    """Return a context in which every Java has the options, even one that a command starts."""
    archive = _archive_of(programs)
    return _with_options(*[f'"-XX:SharedArchiveFile={archive}"'] if archive.exists() else [])


def _with_options(*more):
    return mock.patch.dict(os.environ, JDK_JAVA_OPTIONS=" ".join([*_OPTIONS, *more]))


def _archive_of(programs):
    """An archive fits only the very files that it was made from."""
    files = [(str(path), path.stat().st_mtime) for path in (programs.java, *programs.jars)]
    name = hashlib.sha256(repr(files).encode()).hexdigest()[:16]
    return Settings().cache_dir / f"tests-classes-{name}.jsa"


def _list_classes(programs, directory):
    """Return a file that names the classes which a server loads to start and to run a query."""
    listing = directory / "classes.txt"
    with (
        _with_options(f'"-XX:DumpLoadedClassList={listing}"'),
        programs.serve(directory / "home") as endpoint,
        endpoint.driver() as driver,
    ):
        driver.execute_query("CREATE (:A {n: 1})-[:R]->(:B)")
        driver.execute_query("MATCH (a:A)-[*1..2]->(b) WHERE a.n > 0 RETURN b, count(*) LIMIT 1")
    lines = listing.read_text().splitlines(keepends=True)
    listing.write_text("".join(line for line in lines if len(line) < _MAX_LINE))
    return listing


def archive_classes(programs):
    archive = _archive_of(programs)
    if archive.exists():
        return
    print(f"Archiving Neo4j's classes, once, in {archive}")
    with TemporaryDirectory(dir=archive.parent) as directory:
        listing, draft = _list_classes(programs, Path(directory)), Path(directory, "draft.jsa")
        dump = [
            *(programs.java, "-Xshare:dump", f"-XX:SharedClassListFile={listing}"),
            f"-XX:SharedArchiveFile={draft}",
            *("--class-path", os.pathsep.join(str(jar.resolve()) for jar in programs.jars)),
        ]
        if subprocess.run(dump, stdout=subprocess.DEVNULL).returncode == 0:
            draft.replace(archive)
        else:
            print("This Java cannot make the archive, so the tests run without one.")


if __name__ == "__main__":
    archive_classes(install())
