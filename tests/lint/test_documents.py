"""Finding statements in files, silencing findings, and writing fixes back."""

import codecs
import json
from pathlib import Path

import pytest

from nearmatch.lint import fixing
from nearmatch.lint.documents import Document
from nearmatch.lint.files import find_files
from nearmatch.lint.fixing import save
from nearmatch.lint.problems import find_problems
from nearmatch.runtime.errors import SetupError
from nearmatch_client import protocol

READ = "MATCH (n:Old) RETURN n"


def document(name, text, encoding="utf-8"):
    return Document.of(Path(name), text if isinstance(text, bytes) else text.encode(), encoding)


def fixed(found, known, **how):
    new, statements = fixing.fixed(found, known, **how)
    return new, len(statements)


def texts(name, text):
    return [statement.text for statement in document(name, text).statements]


def problems(found, old="Old", new="New", confidence="sure"):
    """As if each statement had a fix that puts `new` for `old`."""

    def assessment(text):
        place = {"start": text.index(old), "end": text.index(old) + len(old)}
        change = protocol.Change(text=new, **place)
        how = {"sure": confidence == "sure", "confidence": confidence}
        fix = protocol.Fix(cypher="", edits=[], changes=[change], has_rows=None, **how)
        finding = protocol.Finding(code="unknown_label", message="", **place)
        return protocol.Assessment(kind="mistake", message="", findings=[finding], fix=fix)

    return find_problems(found, [assessment(each.text) for each in found.statements])


@pytest.mark.parametrize(
    ("confidence", "counts"), [("sure", [1, 1]), ("likely", [0, 1]), ("guess", [0, 0])]
)
def test_a_likely_fix_is_applied_only_if_asked_and_a_guess_never(confidence, counts):
    found = document("a.cypher", READ)
    known = problems(found, confidence=confidence)
    assert [fixed(found, known, likely=likely)[1] for likely in (False, True)] == counts


def test_a_script_is_split_only_at_semicolons_of_its_own():
    script = (
        ":begin\n:param name => 'it;s'\n:params {\n a: {b: 1},\n c: 2\n}\n// one; two\n"
        "RETURN ';' /* ; */ AS `;`;;\n:commit\n:auto MATCH (n\n  :Old) RETURN n // end"
    )
    assert texts("a.cql", script) == ["RETURN ';' /* ; */ AS `;`", "MATCH (n\n  :Old) RETURN n"]


def test_markdown_has_cypher_only_in_its_marked_fences():
    page = (
        f"{READ}\n\n```sh\n{READ}\n```\n\n- item\n\n  ~~~Cypher title=x\n  MATCH (a)\n\n"
        f"  RETURN a\n\n  RETURN 2\n  UNION\n\n  RETURN 3\n  ~~~\n\n"
        f"> ```cql\n> {READ};\n> ```\n\n```cypher\n```"
    )
    assert texts("a.md", page) == ["MATCH (a)\n\nRETURN a", "RETURN 2\nUNION\n\nRETURN 3", READ]


@pytest.mark.parametrize(
    "parts",
    [
        [READ, "match (m)\n\nwith m\n\nreturn m", "WITH 1 AS a\n\nRETURN a", "PROFILE RETURN 1"],
        ["CREATE (a)\n\nCREATE (a)-[:R]->(b)\n\nWITH a\n\nMATCH (c) SET c.a = 1", READ],
        [
            "CREATE INDEX FOR (n:A)\nON (n.a)",
            "CREATE (a)",
            "DROP INDEX a",
            "SHOW INDEXES\n\nYIELD x",
        ],
        ["MERGE (a) ON MATCH SET a.b = a.c STARTS WITH 'd'", "UNWIND [] AS x RETURN x"],
        ["CALL {\n RETURN 1 AS a\n}\n\nRETURN a.return", "RETURN '\n\nMATCH'"],
    ],
)
def test_a_blank_line_parts_statements_only_where_the_next_cannot_continue_one(parts):
    assert texts("a.cyp", " // one\n\n// two\n".join(parts)) == parts


def test_scripts_that_were_joined_with_their_byte_order_marks_are_read():
    assert texts("a.cypher", f"\ufeff{READ};\n" * 2) == [READ, READ]


def test_a_read_after_a_write_is_one_statement_with_it_if_a_semicolon_says_so():
    assert texts("a.cypher", f"CREATE (a)\n\n{READ};") == [f"CREATE (a)\n\n{READ}"]


def test_a_fence_without_a_language_is_read_if_it_holds_a_statement():
    page = f"```\n{READ}\n```\n```\nmake test\n```\n```\nneo4j> {READ}\n```\n"
    found = document("a.md", page)
    assert [each.text for each in found.statements] == [READ]
    assert [found.position(each.span.start) for each in found.passed_over] == [(8, 8)]


def test_a_page_has_examples_line_by_line_and_in_its_programs():
    page = f"```cypher\n{READ}\n{READ}\n```\n```cypher\n(:A)-->()\n```\n```js\nrun('{READ}')\n```"
    assert texts("a.md", page) == [READ, READ, "MATCH (:A)-->()\n\n /*…*/ ", READ]
    assert texts("a.cypher", f"{READ}\n// next\n{READ}\nWITH n") == [READ, f"{READ}\nWITH n"]
    assert document("a.md", f"```\n{READ}\n+---+\n| n |\n```").passed_over


def test_asciidoc_has_cypher_in_its_listings():
    page = (
        f":source-language: cypher\n\n{READ}\n\n[source,cypher,role=noplay]\n.Title\n----\n"
        "MATCH (a) <1>\nRETURN a\n----\n\n[source, sql]\n----\nRETURN 0\n----\n\n"
        "////\n[source,cypher]\n----\nRETURN 0\n----\n////\n\n[source]\nRETURN 2\n\n"
        '[source,cypher,subs="attributes"]\n....\nRETURN 3 + {more}\n....\n'
        f"----\n{READ}\n----\n----\nls\n----\n"
    )
    assert texts("a.adoc", page) == ["MATCH (a)\nRETURN a", "RETURN 2", "RETURN 3 + $`…1`", READ]


def notebook(*cells, **how):
    listed = [{"cell_type": kind, "source": text.splitlines(True)} for kind, text in cells]
    return json.dumps({"cells": listed, "metadata": {}, "nbformat": 4}, indent=1, **how)


NOTEBOOK = notebook(
    ("markdown", f"# É\n```cypher\n{READ}\n```"),
    ("code", f'!pip install it\'s\nq = "WITH \\"é😀\\" AS a\\n" \\\n "{READ}"'),
    ("code", f"%%cypher --uri x\n{READ};\n"),
    ("code", f"rows = %cypher {READ}"),
    ("raw", READ.replace("Old", "Raw")),
)
EXPORT = json.dumps(
    {
        "nearmatch_documents": 1,
        "documents": [
            {"kind": "query", "question": {"text": READ}},
            {"kind": "dashboard", "cards": [{"question": {"text": f"// é\n{READ}"}}]},
        ],
    }
)
REPORTS = [{"type": "text", "query": "# Hello"}, {"query": READ, "type": "table"}, {"query": None}]
NEODASH = json.dumps({"pages": [{"reports": REPORTS}]})


def test_notebooks_and_exports_have_cypher_in_their_cells_and_cards():
    assert texts("a.ipynb", NOTEBOOK) == [READ, f'WITH "é😀" AS a\n{READ}', READ, READ]
    assert (texts("a.json", EXPORT), texts("a.json", NEODASH)) == ([READ] * 2, [READ])
    assert texts("package.json", json.dumps({"query": READ}) + "// not JSON") == []
    assert document("a.ipynb", NOTEBOOK[:-1]).failure.startswith("Line 42 is not JSON")


def test_an_export_of_version_2_has_no_cypher_in_its_markdown_cards():
    cards = [
        {"view": "text", "markdown": READ, "question": {"text": "Left from another view"}},
        {"view": "selector", "question": {"text": ""}},
        {"view": "pie", "question": {"text": READ}},
    ]
    board = {"kind": "dashboard", "pages": [{"id": "a", "title": "A"}], "cards": cards}
    assert texts("a.json", json.dumps({"nearmatch_documents": 2, "documents": [board]})) == [READ]
    assert texts("a.json", json.dumps({"version": "1.0", "reports": REPORTS})) == [READ]


def test_a_program_too_large_to_parse_is_refused_only_if_it_has_cypher():
    code = "create(1)\n" * 250_000
    assert document("a.py", code).failure == ""
    assert "the limit is 2,000,000" in document("a.py", f"{code}run('{READ}')").failure


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.cypher", f"// Größe\n{READ};\n\nMATCH (n:Old) /* keep */\nRETURN 'é' // too\n"),
        ("a.md", "# É\n\n> 1. ```cypher\n>    MATCH (é)\n>    MATCH (n:Old) RETURN n\n>    ```\n"),
        (
            "a.py",
            "é = ('MATCH (m {a: \\'\\xe9\\'})\\n'  # it's\n     r\"MATCH (n:Old) RETURN n\")\n",
        ),
        ("a.py", f'x = "é"; q = """\\\n  WITH 1 AS a\n  {READ}\n"""\n'),
        ("a.adoc", f"= É\n\n[source,cypher]\n----\nWITH 'é' AS a <1>\n{READ}\n----\n"),
        ("a.ipynb", NOTEBOOK),
        ("a.json", EXPORT),
        ("a.js", f"// é\nconst é = `WITH '\\u00e9${{é}}' AS a\n{READ}`\n"),
        (
            "A.java",
            f'class A {{\n// é\n@Query("""\n  WITH 1 AS a \\\n  {READ}""")\nvoid f() {{}} }}',
        ),
        ("a.kt", f'// é\nval q = """\n  |WITH 1 AS é\n  |{READ}\n""".trimMargin()\n'),
        ("a.go", f"package a // é\nconst q = `WITH 1 AS é\n{READ}`\n"),
        ("a.cs", f'// é\nvar q = @"WITH ""é"" AS a\n{READ}";\n'),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16le"),
        (b"", "cp1252"),
    ],
)
def test_a_fix_changes_no_other_byte(name, text, line_end, mark, encoding):
    def encoded(text):
        return mark + text.replace("\n", line_end).encode(encoding)

    before = document(name, encoded(text), "windows-1250" if mark else encoding)
    found = problems(before)
    assert [before.text[slice(*each.span)] for each in found] == ["Old"] * text.count("Old")
    after, count = fixed(before, found)
    assert (after.data, count) == (encoded(text.replace("Old", "New")), len(found))


def test_a_fix_stays_text_in_a_python_string():
    before = document("a.py", f"q = '{READ}'")
    after, _ = fixed(before, problems(before, new="A {b: 'c\\'d'}\n"))
    assert after.statements[0].text == "MATCH (n:A {b: 'c\\'d'}\n) RETURN n"


@pytest.mark.parametrize(
    ("name", "data", "old", "new"),
    [
        ("a.cypher", b"MATCH (n:Old /* why */) RETURN n", "Old /* why */", "New"),
        ("a.cypher", f"{READ} // é".encode("cp1252"), "Old", "Łódź"),
        ("a.py", b"q = f'MATCH (n:Old:{more}) RETURN n'", "Old:`…1`", "New"),
        ("a.py", b"q = f'MATCH (n:Old:{more}) RETURN n'", "Old", "`…1`"),
        ("a.py", f"q = r'{READ}'".encode(), "Old", "A {b: 'c'}"),
    ],
)
def test_a_fix_that_the_file_cannot_hold_is_not_made(name, data, old, new):
    before = document(name, data, "windows-1252")
    assert fixed(before, problems(before, old, new)) == (before, 0)


def test_a_file_is_not_fixed_if_other_bytes_would_change():
    before = document("a.cypher", READ.encode() + b" // \x87\x90", "shift_jis")
    assert fixed(before, problems(before)) == (before, 0)


@pytest.mark.parametrize(
    ("name", "text", "lines"),
    [
        ("a.cypher", f"{READ}; // nearmatch: ignore\n{READ};", [2]),
        ("a.cypher", f"{READ};\n// nearmatch: ignore\nWITH 1 AS a\n{READ};\n{READ}", [1, 5]),
        ("a.cypher", f"{READ}; // nearmatch: ignore[syntax]\n", [1]),
        ("a.cypher", f"{READ}; /* nearmatch: ignore[syntax, unknown_label] */\n", []),
        ("a.md", f"<!-- nearmatch: ignore -->\n```cypher\n{READ};\n{READ}\n```", [4]),
        ("a.py", f'a = """\n{READ}\n"""  # nearmatch: ignore[unknown-label]\nb = "{READ}"', [4]),
        ("a.go", f"package a\n// nearmatch: ignore\nvar a = `{READ}`\nvar b = `{READ}`", [4]),
        ("a.py", f"a = '{READ}'  # nearmatch: ignore\nb = '{READ}'", [2]),
    ],
)
def test_a_comment_silences_its_line_or_the_next_statement(name, text, lines):
    found = document(name, text)
    assert [found.position(each.span.start)[0] for each in problems(found)] == lines


def test_saving_keeps_links_and_permissions_and_never_overwrites_an_edit(tmp_path):
    (real := tmp_path / "real.cypher").write_text(READ)
    real.chmod(0o640)
    (link := tmp_path / "link.cypher").symlink_to(real)
    before = Document.of(link, real.read_bytes())
    after, _ = fixed(before, problems(before))
    save(before, after)
    assert (link.is_symlink(), real.read_bytes()) == (True, after.data)
    assert (real.stat().st_mode & 0o777, len(list(tmp_path.iterdir()))) == (0o640, 2)
    with pytest.raises(SetupError, match="changed while it was checked"):
        save(before, after)


def test_a_folder_gives_its_own_files_once(tmp_path):
    for name in ("a.CQL", "b/c.py", "b/d.txt", ".git/e.md", "node_modules/f.md"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = find_files([tmp_path, tmp_path / "a.CQL", tmp_path / "b/d.txt"])
    assert [path.name for path in found] == ["a.CQL", "c.py", "d.txt"]


def test_a_folder_is_read_as_its_gitignore_files_say(tmp_path):
    for name in (".git/x", "a.py", "build/b.py", "src/c.py", "src/c.gen.py", "src/own.gen.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / ".gitignore").write_bytes(codecs.BOM_UTF8 + b"build/\r\n*.gen.py\r\n/c.py\r\nx\\")
    (tmp_path / "src/.gitignore").write_text("!own.gen.py")

    def found(folder):
        return [path.name for path in find_files([tmp_path / folder])]

    assert found(".") == ["a.py", "c.py", "own.gen.py"]
    assert (found("src"), found("build")) == (["c.py", "own.gen.py"], ["b.py"])
