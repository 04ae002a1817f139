"""`nearmatch lsp` as a process."""

import json
import subprocess
import sys

from tests.support.servers import NEARMATCH


def framed(**message):
    body = json.dumps({"jsonrpc": "2.0", **message})
    return f"Content-Length: {len(body)}\r\n\r\n{body}".encode()


START = framed(id=1, method="initialize", params={"capabilities": {}})
START += framed(method="initialized", params={})


def test_it_ends_quietly_when_it_is_asked_to():
    sent = START + framed(id=2, method="shutdown") + framed(method="exit")
    ran = subprocess.run([*NEARMATCH, "lsp"], input=sent, capture_output=True)
    assert (ran.returncode, ran.stderr, ran.stdout.count(b'"result"')) == (0, b"", 2)


def test_a_signal_ends_it_while_its_input_is_open():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*NEARMATCH, "lsp"], bufsize=0, **pipes) as process:
        process.stdin.write(START)
        assert process.stdout.readline().startswith(b"Content-Length")
        process.terminate()
        assert process.wait(120)


def test_two_graphs_are_refused():
    command = [*NEARMATCH, "lsp", "--summary=a.json", "--url=ws://127.0.0.1:1"]
    ran = subprocess.run(command, input="", capture_output=True, text=True)
    assert (ran.returncode, "Pass only one of" in ran.stderr) == (2, True)


def test_without_the_extra_it_says_what_to_install():
    code = "import sys; sys.modules['pygls'] = None; from nearmatch.cli import main; main()"
    ran = subprocess.run([sys.executable, "-c", code, "lsp"], capture_output=True, text=True)
    assert (ran.returncode, "pip install '.[lsp]'" in ran.stderr) == (2, True)
