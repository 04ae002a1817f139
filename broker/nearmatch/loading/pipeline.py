"""Take tables and exports from their readers, through the merger, to the writer.

Files are *declared* if neo4j-admin's or ICIJ's headers describe their whole graph. Their rows pass
the merger by unless they share an id, since neo4j-admin finds the ends of relationships much
faster. All other files are read twice: once to infer their types, and once to write their values.
"""

from collections.abc import Collection, Iterator, Sequence

from nearmatch.loading.csvs.columns import holds_nodes
from nearmatch.loading.csvs.sheets import NumberedRow
from nearmatch.loading.csvs.tables import CsvTable
from nearmatch.loading.data_files import DataFile
from nearmatch.loading.ends import EndFinder
from nearmatch.loading.importing import Written
from nearmatch.loading.merger import Merger, open_merger
from nearmatch.loading.options import LoadOptions
from nearmatch.loading.readers.admin import declared_part, record_reader
from nearmatch.loading.readers.by_header import declared_tables, inferred_parts
from nearmatch.loading.readers.icij import NODE_ID
from nearmatch.loading.report import (
    INFERENCE_ADVICE,
    advise_on_labels,
    describe_added,
    describe_joined,
    describe_part,
)
from nearmatch.loading.values.column_types import column_types, with_types
from nearmatch.loading.values.survey import Survey, survey
from nearmatch.loading.wording import listed
from nearmatch.loading.writer import Writer
from nearmatch.runtime.errors import SetupError


def write_graph(
    files: Sequence[DataFile], options: LoadOptions, writer: Writer, *, is_declared: bool
) -> Written:
    """Write the files' graph as neo4j-admin wants it. Raise SetupError if anything is in doubt."""
    with open_merger(writer.directory, options) as merger:
        written = (_write_declared if is_declared else _write_inferred)(files, merger, writer)
        writer.write_records(merger.records(), for_nodes=True)
    if writer.nodes:
        return written
    if is_declared:
        raise SetupError("None of the CSV files holds nodes: no header has :ID or node_id.")
    raise SetupError(f"There are no nodes in {listed([str(file) for file in files])}.")


def _write_declared(files: Sequence[DataFile], merger: Merger, writer: Writer) -> Written:
    """Write each table, but leave ICIJ's nodes that have several rows in the merger."""
    icij_nodes: list[CsvTable] = []
    for table in declared_tables(files, writer.directory, merger.notes):
        if table.is_admin or not holds_nodes(table.columns):
            writer.write_table(table, table.rows(merger.notes))
        else:
            icij_nodes.append(table)
    repeated = merger.repeated(id for table in icij_nodes for id in table.column(NODE_ID))
    for table in icij_nodes:
        writer.write_table(table, _unmerged_rows(table, repeated, merger))
    return Written(report=[*merger.notes], advice=advise_on_labels(writer.origins.values()))


def _unmerged_rows(table: CsvTable, repeated: set[str], merger: Merger) -> Iterator[NumberedRow]:
    """Give the rows with a `repeated` id to the merger, and yield the others."""
    part, record, index = declared_part(table), record_reader(table), table.columns.index(NODE_ID)
    for line, cells in table.rows(merger.notes):
        if cells[index] in repeated:
            merger.add(part, [record(line, cells)])
        else:
            yield line, cells


def _write_inferred(files: Sequence[DataFile], merger: Merger, writer: Writer) -> Written:
    """Type all records, leave the nodes in the merger, and write the relationships."""
    options, notes = merger.options, merger.notes
    parts, doubts = inferred_parts(files, writer.directory, options, notes)
    surveys = list(map(survey, parts))
    _check_flags(surveys, options)
    report: list[str] = []
    for each, types in [(each, column_types(each, options)) for each in surveys]:
        part = each.part
        if part.holds_nodes:
            records = with_types(part, part.read(notes), types, notes)
            merger.add(part, records, keeps_rows=any(other.owner is part for other in parts))
            report += describe_part(each, types)
        else:
            finder = EndFinder(part, merger)
            writer.write_records(with_types(part, finder.records(), types, notes), for_nodes=False)
            report += describe_joined(each, types, finder)
            report += describe_added(part.file.name, finder.added)
    return Written(parts, [*report, *notes], [*doubts, INFERENCE_ADVICE])


def _check_flags(surveys: Collection[Survey], options: LoadOptions) -> None:
    headers: dict[str, set[str]] = {}
    for each in surveys:
        if each.part.is_export:
            options.check_declared(each.part.file.name, each.part.header, has_names=True)
        headers.setdefault(each.part.file.name, set()).update(each.part.header)
    types = {name for each in surveys if not each.part.holds_nodes for name in each.names}
    links = [each.part for each in surveys if not each.part.holds_nodes]
    foreign_keys = [(part.file.name, part.id_columns[1].name) for part in links if part.owner]
    ends = [(part.file.name, end.name) for part in links for end in part.id_columns if end.targets]
    options.check_used(headers, types, foreign_keys, ends)
