"""Downloads, against a repository of our own on loopback."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from rich.console import Console

from nearmatch.embedded.jars import Jar, fetch_jars, find_repository
from nearmatch.runtime.errors import SetupError

CONTENT = b"a jar" * 1000
SUM = hashlib.sha256(CONTENT).hexdigest()
JARS = [
    Jar("org.example:one:1.0", len(CONTENT), SUM),
    Jar("org.example:two:1.0:arm", len(CONTENT), SUM),
]
TWO = "/maven/org/example/two/1.0/two-1.0-arm.jar"


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(self.server.damaged.get(self.path, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture
def repository(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.asked, server.damaged, server.screen = [], {}, io.StringIO()
        url = f"http://me:secret@127.0.0.1:{server.server_port}/maven/"
        server.fetch = lambda: fetch_jars(JARS, tmp_path, url, Console(file=server.screen))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_files_are_fetched_once_with_progress(repository):
    assert [path.read_bytes() for path in repository.fetch()] == [CONTENT, CONTENT]
    repository.fetch()
    assert len(repository.asked) == 2
    assert "10.0/10.0 kB" in repository.screen.getvalue()


@pytest.mark.parametrize(
    ("sent", "cause"),
    [(CONTENT[::-1], "SHA-256"), (CONTENT[:99], "connection failed")],
    ids=["wrong", "cut"],
)
def test_a_bad_download_is_never_kept_and_the_next_run_goes_on(repository, tmp_path, sent, cause):
    repository.damaged[TWO] = sent
    with pytest.raises(SetupError, match=cause) as failure:
        repository.fetch()
    assert "secret" not in str(failure.value)
    assert [path.name for path in tmp_path.glob("*.jar*")] == ["one-1.0.jar"]

    repository.damaged.clear()
    repository.asked.clear()
    repository.fetch()
    assert repository.asked == [TWO]


def test_a_file_damaged_in_the_cache_is_replaced(repository):
    repository.fetch()[0].write_bytes(b"half a j")
    assert repository.fetch()[0].read_bytes() == CONTENT


def test_the_mirror_in_mavens_settings_is_honoured(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".m2").mkdir()
    (tmp_path / ".m2" / "settings.xml").write_text("""
        <settings xmlns="urn:settings"><mirrors>
          <mirror><mirrorOf>*,!central</mirrorOf><url>http://127.0.0.1/others</url></mirror>
          <mirror><mirrorOf>central</mirrorOf><url>http://127.0.0.1/ours</url></mirror>
        </mirrors></settings>""")
    assert find_repository() == "http://127.0.0.1/ours"
