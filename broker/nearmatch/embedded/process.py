"""Child processes that cannot outlive this one."""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from nearmatch.embedded import tether
from nearmatch.errors import SetupError


@dataclass(frozen=True)
class Child:
    name: str
    process: "subprocess.Popen[bytes]"
    log: Path

    def wait_until(self, is_ready: Callable[[], bool], *, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_ready():
            if self.process.poll() is not None:
                raise SetupError(f"{self.name} stopped while starting: {self.last_words()}")
            if time.monotonic() > deadline:
                raise SetupError(f"{self.name} did not start within {seconds:g} s.")
            time.sleep(0.05)

    def last_words(self) -> str:
        """The line of its output that most likely names a cause."""
        lines = [line.strip() for line in self.log.read_text(errors="replace").splitlines()]
        lines = [line for line in lines if line and not line.startswith(("at ", "... "))]
        causes = [line for line in lines if line.startswith("Caused by")]
        return re.sub(
            r"^(Caused by: ?)?([\w.$]+(Exception|Error): ?)?",
            "",
            (causes or lines or ["nothing"])[-1],
        )


@contextmanager
def spawn(
    name: str, command: Sequence[str | Path], log: Path, env: Mapping[str, str] | None = None
) -> Iterator[Child]:
    """Run a command with its output in `log`. Leaving the block stops it and waits for it."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", tether.__file__, *command],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=subprocess.STDOUT,
            env={**os.environ, **(env or {})},
            cwd=log.parent,
            # Out of Ctrl-C's reach, so that the broker stops before the servers that it uses.
            start_new_session=True,
        )
    with process:
        try:
            yield Child(name, process, log)
        finally:
            assert process.stdin is not None
            process.stdin.close()
            process.wait()
