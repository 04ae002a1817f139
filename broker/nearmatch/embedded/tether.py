"""Run a command for no longer than standard input stays open.

The parent holds the other end of that pipe, and the system closes it however the parent ends,
even by SIGKILL. This file is run as a script, and so imports nothing from the package.
"""

import signal
import subprocess
import sys
import threading

STOP_TIMEOUT = 15
"""Seconds that a command gets to stop by itself before it is killed."""
SIGNAL_EXIT_BASE = 128
"""As in a shell, a command that signal N ended gives the exit code 128 + N."""


def _stop(child: "subprocess.Popen[bytes]") -> None:
    child.terminate()
    try:
        child.wait(STOP_TIMEOUT)
    except subprocess.TimeoutExpired:
        child.kill()


def _watch(child: "subprocess.Popen[bytes]") -> None:
    with open(sys.stdin.fileno(), "rb", buffering=0) as lifeline:  # noqa: PTH123 (a descriptor)
        lifeline.read()
    _stop(child)


def main(command: list[str]) -> int:
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    threading.Thread(target=_watch, args=[child], daemon=True).start()
    code = child.wait()
    return SIGNAL_EXIT_BASE - code if code < 0 else code


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
