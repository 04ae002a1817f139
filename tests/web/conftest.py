import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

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
def explore(browser, start_broker):
    """Open the explorer of a broker. A script's error or a request to another origin fails.

    It asks for `start_broker` so that the pages are closed before their brokers stop.
    """
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE)
    opened = []

    def open(url):
        opened.append(Explorer(context.new_page(), url.replace("ws:", "http:")))
        return opened[-1]

    yield open
    context.close()
    assert [fault for explorer in opened for fault in explorer.faults] == []
