"""Each kind of file that `--data` loads, saved in a code page."""

import gzip
import shutil
from pathlib import Path

import pytest
from rich.console import Console

from nearmatch.embedded.data_dir import open_data_dir
from nearmatch.loading.sources import file_source
from nearmatch.runtime.errors import SetupError
from tests.loading.inferring import flags, load_path
from tests.loading.reading import write
from tests.support.servers import running_demo

NAME = "Wałęsa"
TABLE = f"id,name\n1,{NAME}\n"
INFERRED = {
    "people.csv": TABLE,
    "people.txt": TABLE.replace(",", "\t"),
    "export.csv": f"_id,_labels,name,_start,_end,_type\n1,:A,{NAME},,,\n",
    "export.json": f'{{"type":"node","id":"1","labels":["A"],\n"properties":{{"name":"{NAME}"}}}}',
}
DECLARED = {
    "admin.csv": f"id:ID,name,age\n1,{NAME},80\n",
    "graph.cypher": f"CREATE\n({{name: '{NAME}'}});",
    "graph.ttl": f'<a> <name>\n"{NAME}" .',
}


@pytest.mark.parametrize("name", INFERRED)
def test_a_table_or_an_export_needs_its_encoding_named(tmp_path, name):
    folder = write(tmp_path / "graph", {name: INFERRED[name].encode("cp1250")})
    archive = Path(shutil.make_archive(folder, "zip", folder))
    packed = write(tmp_path / "gz", {f"{name}.gz": gzip.compress((folder / name).read_bytes())})
    for path in folder / name, folder, archive, packed:
        with pytest.raises(SetupError, match=rf"Line 2 of .*{name}.* --encoding"):
            load_path(path)
        assert load_path(path, encoding="windows-1250").values("name") == [NAME]


def test_a_table_in_utf_16_without_a_mark_is_not_passed_over(tmp_path):
    write(tmp_path, {"a.csv": TABLE, "b.txt": INFERRED["people.txt"].encode("utf-16-le")})
    with pytest.raises(SetupError, match=r"Line 1 of .*b.txt.* --encoding"):
        load_path(tmp_path)


@pytest.mark.parametrize("name", INFERRED | DECLARED)
def test_each_encoding_gives_a_graph_of_its_own(tmp_path, name):
    write(tmp_path, {name: (INFERRED | DECLARED)[name].replace(NAME, "Peña")})
    options = [flags(encoding=each) for each in ("utf-8", "windows-1250", "windows-1252")]
    fingerprints = [file_source(tmp_path, options=each).fingerprint for each in options]
    assert (len(set(fingerprints)), fingerprints[0]) == (3, file_source(tmp_path).fingerprint)


@pytest.mark.parametrize("name", DECLARED)
def test_a_declared_graph_loads_in_its_encoding_with_nothing_inferred(programs, tmp_path, name):
    write(tmp_path, {name: DECLARED[name].encode("cp1250")})

    def nodes(**options):
        source = file_source(tmp_path / name, options=flags(**options))
        with (
            open_data_dir(tmp_path / "data") as directory,
            directory.serve(programs, source, Console(quiet=True)) as endpoint,
            endpoint.driver() as driver,
        ):
            query = "MATCH (n:!Resource) RETURN coalesce(n.name, n.text), n.age"
            return [record.values() for record in driver.execute_query(query).records]

    with pytest.raises(SetupError, match=rf"Line 2 of .*{name}.* --encoding"):
        nodes()
    assert nodes(encoding="windows-1250") == [[NAME, "80" if name == "admin.csv" else None]]


def test_the_demo_takes_the_flag(programs, tmp_path):
    write(tmp_path, {"people.csv": TABLE.encode("cp1250")})
    with running_demo(tmp_path, f"--data={tmp_path / 'people.csv'}", "--encoding=cp1250") as demo:
        assert demo.broker.ask("MATCH (n:People) RETURN n.name").rows(0) == [[NAME]]
