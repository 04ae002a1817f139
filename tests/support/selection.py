"""A pytest plugin that works out, from their fixtures, what tests need and which belong together.

`make quick` leaves out the tests that are marked `server`. A test gets that mark by using a fixture
that leads to a server. One that starts a server, a browser or Node by itself must carry the mark,
and fails without it.
"""

import os
import re
import subprocess

import pytest

SERVER_FIXTURES = {"programs", "redis_url", "browser"}
"""Every shared fixture that starts a server or a browser is one of these, or uses one."""

_SERVER_WORD = re.compile(r"org\.neo4j\..+|(redis|valkey)-server|nginx|node|np[mx]|demo")


@pytest.hookimpl(tryfirst=True)  # Before `-m` reads the marks.
def pytest_collection_modifyitems(items):
    """Mark the tests that need a server, and say which tests one worker must run.

    A file stays whole, so its fixtures are made once. So do all the files that use the demo.
    """
    files_with_demo = {item.path for item in items if "demo" in item.fixturenames}
    for item in items:
        if SERVER_FIXTURES.intersection(item.fixturenames):
            item.add_marker("server")
        if not item.get_closest_marker("xdist_group"):
            group = "demo" if item.path in files_with_demo else str(item.path)
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Watch what an unmarked test starts, from the set-up of its fixtures to their end."""
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("server"):
            patch.setattr(subprocess.Popen, "__init__", _start_unless_server)
        return (yield)


def _start_unless_server(process, args, *more, _start=subprocess.Popen.__init__, **options):
    words = map(os.fsdecode, args) if isinstance(args, list | tuple) else str(args).split()
    for word in words:
        if server := _SERVER_WORD.fullmatch(word.rpartition("/")[2]):
            pytest.fail(f"This test runs `{server[0]}`, so it needs @pytest.mark.server.")
    _start(process, args, *more, **options)
