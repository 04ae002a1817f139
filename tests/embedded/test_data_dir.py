import json
from contextlib import contextmanager, nullcontext
from functools import partial
from unittest.mock import Mock

import pytest
from rich.console import Console

from nearmatch.embedded.data_dir import GraphSource, open_data_dir
from nearmatch.loading.scripts import run_script
from nearmatch.runtime.errors import SetupError
from tests.loading.reading import write


@pytest.fixture
def serving(server, tmp_path):
    """Use `tmp_path` for data, with the shared server standing in for each home's own."""
    programs = Mock(serve=lambda home, **_: nullcontext(server.endpoint))

    @contextmanager
    def serve(source):
        with (
            open_data_dir(tmp_path) as directory,
            directory.serve(programs, source, Console(quiet=True)),
        ):
            yield directory

    return serve


def fill(_, home):
    (home / "store").write_text("whole")


def failing(error):
    def load(programs, home):
        fill(programs, home)
        raise error

    return load


def contents(directory):
    return {path: path.is_file() and path.read_bytes() for path in directory.rglob("*")}


@pytest.mark.parametrize(
    "source",
    [
        GraphSource("refused", "new", failing(SetupError("no"))),
        GraphSource("interrupted", "new", failing(KeyboardInterrupt())),
        GraphSource(
            "a bad script",
            "new",
            fill,
            partial(run_script, script="RETURN 1; CRATE (n);", source="a.cypher"),
        ),
    ],
    ids=lambda source: source.title,
)
def test_a_failed_load_leaves_the_directory_as_it_was(serving, tmp_path, source):
    with serving(GraphSource("earlier", "old", fill)):
        pass
    before = contents(tmp_path)
    with pytest.raises((SetupError, KeyboardInterrupt)), serving(source):
        pass
    assert contents(tmp_path) == before


def test_a_graph_that_loaded_outlasts_a_failure_while_it_is_served(serving, tmp_path):
    with pytest.raises(KeyboardInterrupt), serving(GraphSource("mine", "new", fill, is_rdf=True)):
        raise KeyboardInterrupt
    assert (tmp_path / "graphs" / "new" / "store").exists()
    with open_data_dir(tmp_path) as directory:
        assert directory.last_source() == GraphSource("mine", "new", is_rdf=True)


def test_what_a_killed_load_left_is_cleared_and_nothing_else(serving, tmp_path):
    write(tmp_path / "graphs", {"killed/store": "half", "killed.loading": "", "theirs/a": ""})
    with serving(GraphSource("mine", "new", fill)):
        assert {path.name for path in (tmp_path / "graphs").iterdir()} == {"new", "theirs"}


def test_format_1_of_a_data_directory_opens_and_a_later_one_is_left_alone(tmp_path):
    index = {"format": 1, "graphs": {"abc": {"title": "mine", "synthetic": False}}, "last": "abc"}
    (tmp_path / "nearmatch.json").write_text(json.dumps(index))
    with open_data_dir(tmp_path) as directory:
        assert directory.home(directory.last_source()) == tmp_path / "graphs" / "abc"
        (tmp_path / "nearmatch.json").write_text(json.dumps(index | {"format": 2}))
        with pytest.raises(SetupError, match="later release"):
            directory.last_source()
