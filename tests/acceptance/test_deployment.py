"""Real brokers behind nginx, through a few of the faults of tests.benchmarks.outages."""

from random import Random

import pytest

from tests.support import redises, upsets
from tests.support.deployment import deployment, needs_nginx
from tests.support.editors import Editor
from tests.support.relay import relay_to


@needs_nginx
async def test_streams_end_well_or_say_why_not_and_saves_last(graph, tmp_path):
    graph.run(upsets.GRAPH)
    random, environment = Random(1), graph.environment | {"NEARMATCH_DRAIN_TIMEOUT": "0.2"}
    with (
        redises.Node(tmp_path, *redises.DURABLE) as redis,
        deployment(tmp_path, environment, redis.url) as site,
        relay_to(site.front.url) as relay,
    ):
        assert [site.front.get(path)[0] for path in ("/readyz", "/metrics")] == [200, 404]
        expected = await upsets.undisturbed(relay.url)
        assert all(expected)
        editor = Editor(relay.url)
        for name, upset in upsets.upsets_of(site, relay, [redis], random).items():
            with editor.saving() as saves:
                endings = await upsets.disturbed(relay.url, expected, upset, random, then=relay.cut)
            assert saves["lost"] == (name == "flush Redis"), name
            allowed = {"same", "resume_lost"} if "Redis" in name else {"same"}
            if not set(endings) <= allowed:
                pytest.fail(f"{name}: {endings}")
