import pytest

from nearmatch.config.settings import load_settings
from nearmatch.runtime.errors import SetupError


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


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("utf-8", "\r")])
def test_a_file_is_read_as_it_was_saved(tmp_path, encoding, end):
    file = tmp_path / "nearmatch.toml"
    file.write_bytes(f"port = 1{end}neo4j_username = 'zoë'{end}".encode(encoding))
    assert load_settings(file).neo4j_username == "zoë"


def test_a_mistyped_variable_is_pointed_out(monkeypatch, caplog):
    monkeypatch.setenv("NEARMATCH_JWT_SECRT", "x")
    monkeypatch.setenv("NEARMATCH_SERVICE_HOST", "x")
    load_settings()
    assert caplog.messages == [
        "NEARMATCH_JWT_SECRT names no setting, and is passed over. Did you mean jwt_secret?"
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"slot = 2", "unknown setting, slot. Did you mean slots"),
        (b"slots = 0", "slots is wrong"),
        (b"slots =", "not valid TOML"),
        (b"[limits]\nrates = 1", "no setting limits.rates. Did you mean rate"),
        (b"[users.ann.limits]\nmaxcost = 1", "users.ann.limits.maxcost. Did you mean max_cost"),
        (b"[users.ann]\nkey = []", "Did you mean keys"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, content, cause):
    file = tmp_path / "nearmatch.toml"
    file.write_bytes(content)
    with pytest.raises(SetupError, match=cause):
        load_settings(file)
