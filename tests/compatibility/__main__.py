"""Record samples of what is stored, which later releases must open.

python -m tests.compatibility NAME
"""

import json
import subprocess
import sys
from pathlib import Path

from nearmatch.embedded.redis_server import private_redis
from tests.compatibility import samples
from tests.support.servers import NEARMATCH, empty_graph, running_broker, settings_for


def main(name):
    directory = Path(__file__).with_name("releases") / name
    with empty_graph() as graph, private_redis() as url:
        graph.run(samples.GRAPH)
        with running_broker(settings_for(graph.endpoint, **samples.SETTINGS), url) as broker:
            stored = samples.make(broker, url)
        unlimited = settings_for(graph.endpoint, **samples.SETTINGS | {"limits": {}})
        with running_broker(unlimited, url) as broker:
            export = subprocess.check_output(
                [*NEARMATCH, "documents", "export", "--url", broker.url]
            )
    directory.mkdir(parents=True)  # A record is never written over.
    (directory / "redis.json").write_text(json.dumps(stored, indent=1) + "\n")
    (directory / "export.json").write_bytes(export)


main(sys.argv[1])
