"""Run Node's tools in clients/."""

import os
import subprocess
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock

CLIENTS = Path(__file__).parents[2] / "clients"


def run(*command, within=".", **env):
    """Returns what the command printed."""
    if not (CLIENTS / "node_modules").exists():
        pytest.skip("needs Node 20 or later, and `npm ci` in clients/")
    # Another of pytest's workers may be building the files that this command reads.
    with FileLock(CLIENTS / "node_modules" / ".tests.lock"):
        _build_client()
        return _run(command, CLIENTS / within, env)


@cache
def _build_client():
    _run(["npx", "tsc", "--project", "typescript"], CLIENTS, {})


def _run(command, directory, env):
    ran = subprocess.run(
        command, cwd=directory, env=os.environ | env, capture_output=True, text=True, timeout=240
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout
