"""A program that was written against any release still works."""

import json
from pathlib import Path

import pytest

from nearmatch_client import protocol
from tests.compatibility.surface import RELEASES, surface
from tests.support import node

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_nothing_is_taken_away(release):
    recorded = json.loads((release / "surface.json").read_text())
    assert sorted({*recorded["offers"]} - {*surface()["offers"]}) == []


@each_release
def test_nothing_more_is_demanded_of_what_there_was(release):
    recorded = json.loads((release / "surface.json").read_text())
    known = {fact.partition(" is ")[0] for fact in recorded["offers"]}
    new = {*surface()["demands"]} - {*recorded["demands"]}
    assert [fact for fact in new if fact.removeprefix("must ").partition(":")[0] in known] == []


@each_release
def test_its_events_are_still_read(release):
    for event in json.loads((release / "redis.json").read_text())["ended"]:
        assert protocol.REPLIES.validate_python(event).model_dump().items() >= {
            (name, value) for name, value in event.items() if not isinstance(value, list | dict)
        }


def test_the_routes_are_there(broker):
    assert [broker.get(path)[0] for path in ("/", "/healthz", "/readyz", "/metrics")] == [200] * 4


@pytest.mark.server
def test_a_typescript_program_still_compiles(tmp_path):
    program = tmp_path / "program.mts"
    program.write_text(Path(__file__).with_name("program.mts").read_text())
    (tmp_path / "node_modules").symlink_to(node.CLIENTS / "node_modules")
    tsc = node.CLIENTS / "node_modules" / ".bin" / "tsc"
    flags = "--strict", "--noEmit", "--module", "nodenext", "--types", "node"
    assert node.run(tsc, *flags, program, within=tmp_path) == ""
