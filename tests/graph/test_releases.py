import pytest

from nearmatch.graph import releases
from nearmatch.graph.releases import check_release, name_as_written
from nearmatch.runtime.errors import SetupError


@pytest.mark.parametrize("agent", ["Neo4j/5.21.0", "Neo4j/5.27-aura", "Neo4j/2025.01.0", "Other/1"])
def test_what_is_let_in(agent):
    check_release(agent, "there")


@pytest.mark.parametrize("release", ["4.4.40", "5.9.0", "5.20.0"])
def test_what_is_too_old(release):
    with pytest.raises(SetupError, match=f"version {release}, and nearmatch needs 5.21 or later"):
        check_release(f"Neo4j/{release}", "there")


def test_a_broker_does_not_start_on_a_server_that_is_too_old(start_broker, monkeypatch):
    monkeypatch.setattr(releases, "OLDEST", (3000, 1))
    with pytest.raises(SetupError, match=r"needs 3000\.1 or later"):
        start_broker()


def test_columns_have_the_names_that_the_query_gives_them(broker):
    text = "MATCH (n:A) RETURN n UNION MATCH (n:B) RETURN n"
    assert broker.ask(text, max_cost=0).events[0]["columns"] == ["n"]
    assert name_as_written("  n@4", text) == "n"
    assert name_as_written("  n@4", "RETURN 1 AS `  n@4`") == "  n@4"
