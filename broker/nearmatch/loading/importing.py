"""Run neo4j-admin's import on the files of a writer."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from nearmatch.embedded.neo4j_server import AdminError, Neo4j
from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.import_errors import explain
from nearmatch.loading.records import Part
from nearmatch.loading.scripts import run_script
from nearmatch.loading.writer import Writer, header_of

_DANGLING = re.compile(r" (?:referring to missing node (?P<id>.*)|is missing data)$")
_OPTIONS = (
    "--multiline-fields=true",
    f"--array-delimiter=U+{ord(LIST_DELIMITER):04X}",
    "--skip-bad-relationships=true",
    f"--bad-tolerance={sys.maxsize}",
)


class Written(NamedTuple):
    """What the user is told once an import has succeeded, or has failed."""

    parts: Sequence[Part] = ()
    """The parts whose types were inferred, in which to look for a value that is refused."""
    report: Sequence[str] = ()
    advice: Sequence[str] = ()


def import_graph(write: Callable[[Writer], Written | None], neo4j: Neo4j, home: Path) -> list[str]:
    """Import what `write` gives to a writer, and return the lines of the report."""
    with TemporaryDirectory(dir=home) as scratch:
        writer, skipped = Writer(Path(scratch)), Path(scratch, "skipped")
        written = write(writer) or Written()
        try:
            # It runs in the home, whose own path it might split at a comma or read as a pattern.
            neo4j.admin(
                home,
                *("database", "import", "full", "neo4j", *_OPTIONS),
                f"--report-file={skipped.relative_to(home)}",
                *(f"--nodes={_with_header(file, home)}" for file in writer.nodes),
                *(f"--relationships={_with_header(file, home)}" for file in writer.relationships),
            )
        except AdminError as error:
            raise explain(error.output, written.parts, writer.origins) or error from None
        report = [*written.report, *_dangling(skipped), *written.advice]
    if corrections := ";\n".join(writer.corrections()):
        with neo4j.serve(home) as endpoint:
            run_script(endpoint, corrections, "the import's last step")
    return report


def _with_header(rows: Path, home: Path) -> str:
    return f"{header_of(rows).relative_to(home)},{rows.relative_to(home)}"


def _dangling(report: Path) -> Iterator[str]:
    """Yield a note on the relationships that were skipped for a missing end, if there are any."""
    count, least = 0, None
    with report.open(encoding="utf-8", errors="replace") as lines:
        for found in filter(None, map(_DANGLING.search, lines)):
            count += 1
            # The report's order varies from run to run, and the example should not.
            if found["id"] and (least is None or found["id"] < least):
                least = found["id"]
    if count:
        example = f" For example, no node has the id {least}." if least else ""
        yield f"Dangling relationships, skipped because an end is missing: {count:,}.{example}"
