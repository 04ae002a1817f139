"""How the bytes of each kind of file become text."""

import io
import sys

import pytest

from nearmatch.cli.arguments import read_params, read_query
from nearmatch.config import text_files
from nearmatch.config.settings import load_settings
from nearmatch.config.text_files import decode, line_and_column
from nearmatch.engine.ontologies import read_file
from nearmatch.lint.saved_summary import read_summary
from nearmatch.runtime.errors import SetupError

TEXT = "name\r\nZoë’s café, 5 €\n"
TURTLE = "<http://x/Café> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <http://x/Shop> .\r#\r"
XML = """<?xml version="1.0" encoding="{}"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:s="http://www.w3.org/2000/01/rdf-schema#">
<rdf:Description rdf:about="http://x/Café"><s:subClassOf rdf:resource="http://x/Shop"/>
</rdf:Description></rdf:RDF>"""


@pytest.mark.parametrize("flag", [None, "utf-8", "windows-1250"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_byte_order_mark_decides(encoding, flag):
    assert decode(f"\ufeff{TEXT}".encode(encoding), "it", flag) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Wałęsa", "windows-1250"),
        ("Peña", "windows-1252"),
        ("Москва", "windows-1251"),
        ("東京都", "shift_jis"),
        ("Ann", "utf-16le"),
    ],
)
def test_no_other_encoding_is_read_unless_it_is_named(text, encoding):
    with pytest.raises(SetupError, match=r"Line 1 of it is not UTF-8 .* --encoding"):
        decode(text.encode(encoding), "it", "utf-8")
    assert decode(text.encode(encoding), "it", encoding) == text


@pytest.mark.parametrize(
    "data",
    [
        "é\n".encode() + "é".encode("cp1252"),
        "\né\n".encode("cp1252") + "é".encode(),
        "\né".encode()[:-1],
    ],
)
def test_what_is_not_text_is_refused_by_its_line(data):
    with pytest.raises(SetupError, match="Line 2 of it is not UTF-8"):
        decode(data, "it")


@pytest.mark.parametrize(
    "data",
    [
        "\ufeff\n".encode() + b"\xe9",
        "a\r\n".encode("utf-16") + b"b = 22\r\n",
        "a\nb".encode("utf-16")[:-1],
    ],
)
def test_the_flag_is_not_advised_where_a_mark_would_override_it(data):
    with pytest.raises(SetupError, match=r"Line 2 .* mark says so. Save it as UTF-8.$"):
        decode(data, "it", "utf-8")


def test_a_nul_is_named():
    with pytest.raises(SetupError, match=r"Line 2 of it .* has a NUL"):
        decode(b"a\rb\0", "it")


@pytest.mark.parametrize("size", range(3, 9))
def test_characters_and_line_ends_may_lie_across_chunks(monkeypatch, size):
    monkeypatch.setattr(text_files, "_CHUNK_BYTES", size)
    assert decode((TEXT * 5).encode(), "it") == TEXT * 5
    with pytest.raises(SetupError, match="Line 11 of"):
        decode((TEXT * 5).encode() + b"\xe9", "it")


def test_queries_and_parameters_are_read_in_the_encoding_that_is_named(tmp_path, monkeypatch):
    text = '{"name":\n"Wałęsa"}'
    (file := tmp_path / "file").write_bytes(text.encode("cp1250"))

    def from_input(encoding):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(file.read_bytes())))
        return read_query("-", None, encoding)

    for read, expected in [
        (from_input, text),
        (lambda encoding: read_query(None, file, encoding), text),
        (lambda encoding: read_params(None, file, encoding), {"name": "Wałęsa"}),
    ]:
        assert read("windows-1250") == expected
        with pytest.raises(SetupError, match=r"Line 2 .* --encoding"):
            read("utf-8")


def test_an_argument_is_in_the_terminals_encoding():
    assert read_query("RETURN 'ł'", None, "windows-1250") == "RETURN 'ł'"
    with pytest.raises(SetupError, match=r"Line 2 of the query .* --file"):
        read_query("RETURN\n'\udcb3'", None, "utf-8")


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("nearmatch.toml", load_settings),
        ("summary.json", read_summary),
        *((name, read_file) for name in ("o.toml", "o.ttl", "o.owl")),
    ],
)
def test_a_file_without_the_flag_is_told_only_to_be_saved_anew(tmp_path, name, read):
    (tmp_path / name).write_bytes("\n# Wałęsa".encode("cp1250"))
    with pytest.raises(SetupError, match=r"Line 2 .* is not UTF-8 text. Save it as UTF-8.$"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("o.ttl", TURTLE, "utf-8-sig"),
        ("o.toml", "[subclass]\r'Café' = 'Shop'\r", "utf-16"),
        ("o.owl", XML.format("UTF-16"), "utf-16"),
        # An editor that saves a file anew leaves its declaration as it was.
        ("o.owl", XML.format("ISO-8859-2"), "utf-8"),
    ],
)
def test_an_ontology_is_read_as_it_was_saved(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert read_file(tmp_path / name).local.classes.parents["Café"] == {"Shop"}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_each_kind_of_line_end_counts_once(end):
    text = f"a{end}{end}bc"
    assert line_and_column(text, text.index("c")) == (3, 2)
