"""The privileges and settings that the manual recommends exist."""

import re
from pathlib import Path

import pytest
from neo4j.exceptions import Neo4jError

from nearmatch.config.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"


def first_column(page, section):
    text = (DOCS / page).read_text()
    found = re.findall(r"(?m)^\| `(.*?)` \|", text.split(f"## {section}\n")[1].split("\n## ")[0])
    assert found
    return found


@pytest.mark.parametrize("statement", first_column("security.md", "Privileges"))
def test_community_understands_each_statement_before_it_refuses_it(server, statement):
    with pytest.raises(Neo4jError, match="Unsupported administration command"):
        server.run(statement)


def test_each_setting_exists_and_the_default_threads_are_enough_for_three_brokers(server):
    defaults = dict(server.run("SHOW SETTINGS YIELD name, defaultValue"))
    assert set(first_column("deployment.md", "Settings of Neo4j")) <= set(defaults)
    assert 2 * 3 * Settings().neo4j_connections <= int(defaults["server.bolt.thread_pool_max_size"])
