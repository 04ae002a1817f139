"""Say what to do with a file that `--data` does not read."""

from collections.abc import Iterable

from nearmatch.loading.data_files import WORKBOOKS, DataFile
from nearmatch.runtime.errors import SetupError

_WORKBOOK = "is a kind of workbook that nearmatch does not read. Save it as .xlsx or .ods."
_UNNAMED_WORKBOOK = (
    "is a workbook among other tables, which may be its copies. To load it, give it to --data "
    "by name."
)
_GRAPHML = (
    "is GraphML, which nearmatch does not read. If it came from Neo4j, export the graph with "
    "CALL apoc.export.json.all('graph.json') and give that file to --data. Otherwise export its "
    "nodes and its edges as two CSV files, as Gephi's Data Laboratory does, and give their "
    "directory to --data."
)
_OTHER_GRAPH = (
    "is in a graph format that nearmatch does not read. Export its nodes and its edges as two CSV "
    "files, and give their directory to --data."
)
_ADVICE = {
    **dict.fromkeys(WORKBOOKS, _UNNAMED_WORKBOOK),
    **dict.fromkeys((".xlsb", ".xls", ".numbers"), _WORKBOOK),
    **dict.fromkeys((".graphml", ".graphmlz"), _GRAPHML),
    **dict.fromkeys((".gexf", ".gml", ".gephi"), _OTHER_GRAPH),
}
_OFFICE_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def advice_on(file: DataFile) -> str | None:
    """Return what to do with a file of a kind that is known but not read, going by its name."""
    advice = _ADVICE.get(file.suffix)
    if file.suffix == ".xml" and "<graphml" in "".join(file.first_lines()):
        advice = _GRAPHML
    return advice and f"{file} {advice}"


def refuse_known_kinds(files: Iterable[DataFile]) -> None:
    for advice in filter(None, map(advice_on, files)):
        raise SetupError(advice)


def refuse_renamed_workbooks(files: Iterable[DataFile]) -> None:
    for file in files:
        if file.suffix not in WORKBOOKS and file.first_bytes(4) in _OFFICE_SIGNATURES:
            raise SetupError(
                f"{file}, whatever its name says, is a workbook. Save it as .xlsx or .ods."
            )
