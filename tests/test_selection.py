"""Which tests `make quick` runs."""

import subprocess

import pytest


@pytest.mark.parametrize(
    "command",
    [
        ["absent/java", "org.neo4j.server.CommunityEntryPoint"],
        ["absent/python", "tether.py", "absent/valkey-server"],
        ["absent/nearmatch", "demo"],
        "absent/npm test",
    ],
)
def test_a_test_without_the_mark_cannot_start_a_server(command):
    with pytest.raises(pytest.fail.Exception, match=r"needs @pytest\.mark\.server"):
        subprocess.run(command)


def test_a_fixture_that_leads_to_a_server_brings_the_mark(redis_url, request):
    assert request.node.get_closest_marker("server")
