"""The wheel works outside the checkout."""

import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.support.servers import running_command

ROOT = Path(__file__).parents[2]


def test_demo_and_query_from_a_wheel(programs, tmp_path):
    venv.create(tmp_path / "env")
    python, command = (tmp_path / "env" / "bin" / name for name in ("python", "nearmatch"))
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", f"--wheel-dir={tmp_path}", ROOT], check=True)
    [wheel] = tmp_path.glob("*.whl")
    subprocess.run([*pip, f"--python={python}", "install", "--no-deps", wheel], check=True)
    # Borrow the libraries. A directory named in a .pth file has its own .pth files ignored, so
    # the checkout stays out of sight.
    [packages] = tmp_path.glob("env/lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    where = subprocess.check_output([python, "-c", "import nearmatch; print(nearmatch)"], text=True)
    assert str(packages) in where

    script = tmp_path / "graph.cypher"
    script.write_text("CREATE (:Note {text: 'a; b'});")
    with running_command(
        [command, "demo", "--port=0", f"--data={script}"], tmp_path / "log"
    ) as demo:
        query = [command, "query", f"--url={demo.broker.url}", "MATCH (n:NOTE) RETURN n.text"]
        events = map(json.loads, subprocess.check_output(query, cwd=tmp_path).splitlines())
    assert next(event["rows"] for event in events if event["type"] == "rows") == [["a; b"]]
