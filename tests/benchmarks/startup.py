"""How long the command takes to start, against Python importing typer and rich.

    python -m tests.benchmarks.startup

Bytecode is cached, as it is in an installed package.
"""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from tests.benchmarks.speed.bench import bench_on, table
from tests.support.servers import NEARMATCH, empty_graph

ROUNDS = 15


def seconds_of(command, environment):
    began = time.perf_counter()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def main():
    with empty_graph() as graph, bench_on(graph) as bench, tempfile.TemporaryDirectory() as cache:
        importing = [sys.executable, "-c"]
        commands = {
            "importing typer and rich": [*importing, "import typer, rich"],
            "`nearmatch --help`": [*NEARMATCH, "--help"],
            "`nearmatch query`": [*NEARMATCH, "query", f"--url={bench.url}", "RETURN 1"],
            "importing typer, asyncio, websockets and pydantic": [
                *importing,
                "import typer, asyncio, websockets.asyncio.client, pydantic.main",
            ],
        }
        environment = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        rounds = [[seconds_of(c, environment) for c in commands.values()] for _ in range(ROUNDS)]
    times = [median(column) for column in zip(*rounds, strict=True)]
    rows = (
        (name, f"{1000 * seconds:.0f}", f"{seconds / times[0]:.1f}")
        for name, seconds in zip(commands, times, strict=True)
    )
    table("Starting", ("command", "ms", "ratio"), rows)


if __name__ == "__main__":
    main()
