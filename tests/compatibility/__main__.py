"""Record the public surface and samples of what is stored, for later releases to be held to.

python -m tests.compatibility NAME
"""

import json
import sys
from pathlib import Path

from nearmatch.embedded.redis_server import private_redis
from tests.compatibility import samples
from tests.compatibility.surface import surface
from tests.support.servers import empty_graph, running_broker, settings_for


def main(name):
    directory = Path(__file__).with_name("releases") / name
    with empty_graph() as graph, private_redis() as url:
        graph.run(samples.GRAPH)
        with running_broker(settings_for(graph.endpoint, **samples.SETTINGS), url) as broker:
            stored = samples.make(broker, url)
    directory.mkdir(parents=True)  # A record is never written over.
    for file, record in ("surface.json", surface()), ("redis.json", stored):
        (directory / file).write_text(json.dumps(record, indent=1) + "\n")


main(sys.argv[1])
