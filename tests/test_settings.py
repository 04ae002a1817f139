import pytest

from nearmatch.errors import SetupError
from nearmatch.settings import load_settings


def test_a_flag_beats_the_environment_which_beats_the_file(tmp_path, monkeypatch):
    file = tmp_path / "nearmatch.toml"
    file.write_text("port = 1\nslots = 1\ncount_cap = 1\nneo4j = 'file'\nneo4j_database = 'file'")
    for name, value in {
        "NEARMATCH_PORT": "2",
        "NEARMATCH_SLOTS": "2",
        "NEARMATCH_NEO4J": "ours",
        "NEO4J_URI": "theirs",
        "NEO4J_DATABASE": "theirs",
        "NEARMATCH_ALLOW": "apoc.text.*, apoc.coll.*",
    }.items():
        monkeypatch.setenv(name, value)
    settings = load_settings(file, port=3, slots=None)
    assert (settings.port, settings.slots, settings.count_cap) == (3, 2, 1)
    assert (settings.neo4j, settings.neo4j_database) == ("ours", "theirs")
    assert settings.allow == ("apoc.text.*", "apoc.coll.*")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_is_honoured(tmp_path, encoding):
    file = tmp_path / "nearmatch.toml"
    file.write_text("neo4j_username = 'zoë'\r\n", encoding=encoding)
    assert load_settings(file).neo4j_username == "zoë"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"slot = 2", "unknown setting, slot. Did you mean slots"),
        (b"slots = 0", "slots is wrong"),
        (b"slots =", "not valid TOML"),
        (b"\nneo4j_username = 'zo\xeb'", "Line 2 of .* is not UTF-8"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, content, cause):
    file = tmp_path / "nearmatch.toml"
    file.write_bytes(content)
    with pytest.raises(SetupError, match=cause):
        load_settings(file)
