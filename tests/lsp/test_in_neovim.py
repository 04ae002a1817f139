"""`nearmatch lsp` with a saved summary, in a real editor."""

import json

import pytest

from tests.lsp import shop
from tests.lsp.neovim import examples_after, running_neovim

WRONG = "MATCH (c:Custmer) RETURN c.name"
CELL = {"cell_type": "code", "source": [f'run("{WRONG}")']}
FILES = {
    "a.cypher": f"RETURN 1;\n{WRONG};\n",
    "a.md": f"```cypher\n{WRONG}\n```\n",
    "a.adoc": f"[source,cypher]\n----\n{WRONG}\n----\n",
    "a.ipynb": json.dumps({"cells": [CELL]}) + "\n",
    "a.py": f'run("{WRONG}")\n',
    "magic.py": f"%%cypher -u a\n{WRONG}\n",
    "a.js": f"run('{WRONG}');\n",
    "a.ts": f"const q: string = `{WRONG}`;\n",
    "A.java": f'class A {{ String q = "{WRONG}"; }}\n',
    "a.kt": f'val q = "{WRONG}"\n',
    "a.go": f"package a\nvar q = `{WRONG}`\n",
    "A.cs": f'var q = @"{WRONG}";\n',
    "windows.py": f'"\f\u2028😀"\r\nrun("😀é", "{WRONG}")\r\n',
    "script": f"#!/usr/bin/env python\nrun('{WRONG}')\n",
}


@pytest.fixture(scope="module")
def _running(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project é")
    (folder / "graph.json").write_text(shop.saved())
    with running_neovim(folder, examples_after("## Name the graph")[0]) as editor:
        yield editor


@pytest.fixture
def editor(_running):
    yield _running
    _running.close_all()


@pytest.mark.parametrize("name", FILES)
def test_a_finding_is_marked_and_fixed_in_each_kind_of_file(editor, name):
    editor.open(name, FILES[name])
    assert editor.findings() == [{"text": "Custmer", "code": "unknown_label", "severity": 1}]
    editor.move_to("Custmer")
    [fix] = editor.ask("codeAction")
    editor.accept(fix)
    assert editor.findings() == []
    assert editor.saved() == FILES[name].replace("Custmer", "Customer")


def test_the_manuals_fix_is_likely_and_so_not_preferred(editor):
    text, title, *_ = examples_after("## Fix a finding")
    editor.open("shop.py", text)
    editor.wait_until_marked("Custmer")
    assert not editor.ask("codeAction")
    editor.move_to("Custmer")
    assert [(each["title"], each["isPreferred"]) for each in editor.ask("codeAction")] == [
        (title, False)
    ]


def test_the_manuals_completion(editor):
    text, listed, *_ = examples_after("## Complete a name")
    editor.open("half.py", f'run("😀", "{text}")')
    editor.findings()
    editor.type("$h")
    items = editor.ask("completion")
    assert [f"{each['label']:10}{each['detail']}" for each in items] == listed.splitlines()
    editor.accept(items[0])
    assert editor.saved() == f'run("😀", "{text}CONTAINS")\n'


def test_the_manuals_hover(editor):
    editor.open("hover.cypher", "MATCH (p:Product) RETURN p")
    editor.findings()
    editor.move_to("Product")
    assert editor.ask("hover")["contents"]["value"] == examples_after("## See counts")[0]


def test_the_graphs_names_are_plain_text_in_a_hover(editor):
    editor.open("region.cypher", "MATCH (r:`Sales Region`) RETURN r")
    editor.findings()
    editor.move_to("Region")
    contents = editor.ask("hover")["contents"]
    assert contents["kind"] == "plaintext"
    assert r"`[a](b)\n# c`: STRING" in contents["value"].splitlines()


def test_findings_and_fixes_follow_the_typing(editor):
    editor.open("typed.cypher", f"{WRONG}\n")
    editor.wait_until_marked("Custmer")
    editor.type("ggOMATCH (o:Order) RETURN o.nmber;<Esc>")
    editor.move_to("Custmer")
    editor.accept(editor.ask("codeAction")[0])  # Asked for at once, with no wait for findings.
    assert [each["text"] for each in editor.findings()] == ["nmber"]


def test_a_statement_that_writes_gets_no_fix(editor):
    editor.open("purge.cypher", "MATCH (c:Custmer) DETACH DELETE c")
    editor.wait_until_marked("Custmer")
    editor.move_to("Custmer")
    assert not editor.ask("codeAction")


def test_a_file_that_cannot_be_read_says_so(editor):
    editor.open("broken.ipynb", FILES["a.ipynb"][:-3])
    assert [each["severity"] for each in editor.findings()] == [2]


def test_what_other_files_create_counts_whether_saved_or_not(editor):
    (editor.folder / "load.py").write_text("run('MERGE (:Pet {name: $name})')\n")
    editor.open("pets.cypher", "MATCH (p:Pet), (t:Toy) RETURN p.name, t\n")
    editor.wait_until_marked("Toy")
    editor.move_to("name")
    assert [each["detail"] for each in editor.ask("completion")] == ["not in the graph yet"]
    editor.type(":edit load.py<CR>0fPcwToy<Esc>:buffer pets.cypher<CR>")
    editor.wait_until_marked("Pet")
    editor.type(":bwipeout! load.py<CR>")
    editor.wait_until_marked("Toy")


def test_a_summary_that_is_missing_then_new_then_broken(tmp_path):
    summary, draft = tmp_path / "graph.json", tmp_path / "draft"
    with running_neovim(tmp_path, 'summary = "graph.json"') as editor:
        editor.open("a.cypher", "MATCH (c:Client), (v:Vip) RETURN c, v\n")
        assert "graph.json: No such file" in editor.told(1)[0]
        draft.write_text(shop.saved())
        draft.replace(summary)
        editor.wait_until_marked("Client")
        renamed = {tuple(n.replace("Vip", "Client") for n in k): v for k, v in shop.NODES.items()}
        draft.write_text(shop.saved(renamed))
        draft.replace(summary)
        editor.wait_until_marked("Vip")
        summary.write_text("{")
        assert editor.told(3)[2].endswith("its last summary is used.")
        editor.type("A.nmae<Esc>0fVcwClient<Esc>")
        editor.wait_until_marked("nmae")
