import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from nearmatch.embedded.redis_server import private_redis
from tests.web.explorer import Explorer

NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE = 60_000


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright keeps an event loop on this thread."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not path:
        pytest.skip("needs Chromium on the PATH, or named in CHROMIUM")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def redis_url():
    """A Redis for each test, which then finds no other's dashboards."""
    with private_redis() as url:
        yield url


@pytest.fixture
def explore(browser, start_broker):
    """Open the explorer of a broker. A script's error or a request to another origin fails.

    A page opens in the same browser profile as the last, or with `user` in one of their own.
    This asks for `start_broker` so that the pages are closed before their brokers stop.
    """
    profiles = {}
    opened = []

    def open(url, user=None):
        if user not in profiles:
            profiles[user] = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
            profiles[user].set_default_timeout(PATIENCE)
        explorer = Explorer(profiles[user].new_page(), url.replace("ws:", "http:"))
        opened.append(explorer)
        if user:
            explorer.sign_in(user)
        return explorer

    yield open
    for profile in profiles.values():
        profile.close()
    assert [fault for explorer in opened for fault in explorer.faults] == []


@pytest.fixture
def cinema(graph, start_broker):
    """A broker on a graph of one actor and two movies, which once had the key `titled`."""
    graph.run(
        "CREATE (p:Person {name: 'Ann'}) FOREACH (title IN ['Dawn', 'Dusk'] | "
        "CREATE (p)-[:ACTED_IN]->(:Movie {title: title}))"
    )
    graph.run("MATCH (m:Movie) SET m.titled = true REMOVE m.titled")
    return start_broker(interval=0.05)


@pytest.fixture
def explorer(explore, cinema):
    return explore(cinema.url)
