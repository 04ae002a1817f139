"""A headless Neovim, set up by the lines that the manual gives for its version."""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.servers import wait_for

HERE = Path(__file__).parent
MANUAL = HERE.parents[1] / "docs" / "editors.md"
PATIENCE = 120


def examples_after(words):
    """Return the indented blocks of the manual that follow some words."""
    text = MANUAL.read_text("utf-8").partition(words)[2]
    blocks = re.findall(r"(?m)^\n((?:    .*\n|\n(?=    ))+)", text)
    return [textwrap.dedent(block).strip() for block in blocks]


class Neovim:
    def __init__(self, process, folder):
        self._process = process
        self.folder = folder

    def lua(self, code, *arguments):
        print(json.dumps([code, *arguments]), file=self._process.stdin, flush=True)
        reply = json.loads(self._process.stdout.readline())
        assert reply["is_done"], reply["result"]
        return reply.get("result")

    def open(self, name, text):
        (self.folder / name).write_bytes(text.encode())
        self.lua("vim.cmd('edit ' .. ...)", name)

    def close_all(self):
        self.lua("vim.cmd('silent %bwipeout!'); published = {}")

    def type(self, keys):
        self.lua(
            "vim.api.nvim_feedkeys(vim.api.nvim_replace_termcodes(..., 1, 0, 1), 'nx', false)", keys
        )

    def move_to(self, text):
        assert self.lua(r"return vim.fn.search('\\V' .. ..., 'cw')", text)

    def saved(self):
        """Save the file, and return all that it then has."""
        path = self.lua("vim.cmd('silent write'); return vim.fn.expand('%:p')")
        return Path(path).read_bytes().decode()

    def findings(self):
        """Wait for the findings of the text as it is now. Each has the text that it marks."""
        is_current = """
            local version = published[vim.uri_from_bufnr(0)]
            return version and version == vim.lsp.util.buf_versions[vim.fn.bufnr()]"""
        wait_for(lambda: self.lua(is_current), PATIENCE)
        return list(
            self.lua("""
            return vim.tbl_map(function(each)
              local line = vim.fn.getline(each.lnum + 1)
              local text = line:sub(each.col + 1, each.end_col)
              return { text = text, code = each.code, severity = each.severity }
            end, vim.diagnostic.get(0))""")
        )

    def wait_until_marked(self, *texts):
        wait_for(lambda: tuple(each["text"] for each in self.findings()) == texts, PATIENCE)

    def told(self, count):
        """Wait for so many messages, and return all."""
        wait_for(lambda: len(self.lua("return told")) >= count, PATIENCE)
        return self.lua("return told")

    def ask(self, method):
        """Make a request about the cursor's place."""
        return self.lua(
            """
            local method, seconds = ...
            local params = vim.lsp.util.make_position_params(0, client().offset_encoding)
            params.range = { start = params.position, ["end"] = params.position }
            params.context = method == "codeAction" and { diagnostics = {} } or nil
            method = "textDocument/" .. method
            local reply = vim.lsp.buf_request_sync(0, method, params, seconds * 1000)[client().id]
            assert(not (reply.error or reply.err), vim.inspect(reply))
            return reply.result""",
            method,
            PATIENCE,
        )

    def accept(self, choice):
        """Apply a quick fix or a completion."""
        self.lua(
            """
            local choice = ...
            local encoding = client().offset_encoding
            if choice.edit then
              vim.lsp.util.apply_workspace_edit(choice.edit, encoding)
            else
              vim.lsp.util.apply_text_edits({ choice.textEdit }, vim.fn.bufnr(), encoding)
            end""",
            choice,
        )


@contextmanager
def running_neovim(folder, settings, env=()):
    """Start it in a project that has these settings."""
    if not (program := shutil.which(os.environ.get("NVIM_PROGRAM", "nvim"))):
        pytest.skip("needs Neovim on the PATH, or named in NVIM_PROGRAM")
    version = subprocess.check_output([program, "--version"], text=True)
    is_recent = tuple(map(int, re.search(r"(\d+)\.(\d+)", version).groups())) >= (0, 11)
    (home := folder / ".home").mkdir()
    (home / "init.lua").write_text(examples_after("**Neovim 0.11")[0 if is_recent else 1])
    (folder / "nearmatch.toml").write_text(settings)
    env = os.environ | dict(env) | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    env |= {f"XDG_{kind}_HOME": str(home) for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
    command = [program, "--headless", "-n", "-i", "NONE", "-u", home / "init.lua"]
    command += ["--cmd", f"luafile {HERE / 'remote.lua'}", "--cmd", "set virtualedit=onemore"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, cwd=folder, env=env, **pipes) as process:
        try:
            yield Neovim(process, folder)
        finally:
            process.terminate()
