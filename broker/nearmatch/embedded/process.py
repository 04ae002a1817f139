"""Child processes that cannot outlive this one."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from nearmatch.embedded import tether
from nearmatch.runtime.errors import NearmatchError, SetupError

OnExit = Callable[["Child"], None]
"""A callback for a child that has ended without being told to. It runs on another thread."""

_EXIT_TIMEOUT = 2.0
"""Seconds that a dying server may take to exit after its connections have broken."""


@dataclass(frozen=True)
class Child:
    name: str
    process: "subprocess.Popen[bytes]"
    log: Path
    own_logs: Sequence[Path] = ()
    """The files that the child logs to by itself, besides its output in `log`."""

    def wait_until(self, is_ready: Callable[[], bool], *, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not is_ready():
            if self.process.poll() is not None:
                cause = self._fatal_signal() or self.likely_cause()
                raise SetupError(f"{self.name} stopped while starting: {cause}")
            if time.monotonic() > deadline:
                raise SetupError(f"{self.name} did not start within {seconds:g} s.")
            time.sleep(0.05)

    @contextmanager
    def watched(self, on_exit: OnExit | None) -> Iterator[None]:
        """Call `on_exit`, if there is one, when the child ends before the block is left."""
        if on_exit is None:
            yield
            return
        has_left = threading.Event()

        def watch() -> None:
            self.process.wait()
            if not has_left.is_set():
                on_exit(self)

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        except Exception as error:
            # An error that names no cause of its own may be the first sign of the child's death.
            if not isinstance(error, NearmatchError):
                watcher.join(_EXIT_TIMEOUT)
            raise
        finally:
            has_left.set()

    def report_exit(self) -> str:
        """Say why the child ended, and where its log is.

        The log is copied, since the directory that holds it may be deleted when the command ends.
        """
        cause = self._fatal_signal() or f"it exited with code {self.process.returncode}"
        try:
            where = f"Its log is in {self._copy_log()}"
        except OSError as error:
            where = f"Its log could not be kept: {error.strerror}."
        return f"The private {self.name} stopped: {cause}. {where}"

    def likely_cause(self) -> str:
        """Return the line of the child's output that most likely names the cause of a failure."""
        lines = [line.strip() for line in self.log.read_text(errors="replace").splitlines()]
        lines = [line for line in lines if line and not line.startswith(("at ", "... "))]
        causes = [line for line in lines if line.startswith("Caused by")]
        return re.sub(
            r"^(Caused by: ?)?([\w.$]+(Exception|Error): ?)?",
            "",
            (causes or lines or ["nothing"])[-1],
        )

    def _fatal_signal(self) -> str | None:
        """Say which signal ended the child or its tether, if one did."""
        code = self.process.returncode
        try:
            fatal = signal.Signals(-code if code < 0 else code - tether.SIGNAL_EXIT_BASE)
        except ValueError:
            return None
        hint = ", which the system sends when memory runs out" if fatal.name == "SIGKILL" else ""
        return f"it was ended by {fatal.name}{hint}"

    def _copy_log(self) -> str:
        prefix = f"nearmatch-{self.name.lower()}-"
        with tempfile.NamedTemporaryFile(prefix=prefix, suffix=".log", delete=False) as copy:
            for log in (*self.own_logs, self.log):
                copy.write(log.read_bytes())
        return copy.name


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
            if process.wait() < 0:
                # The tether itself was killed, so its command may still run in its process group.
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
