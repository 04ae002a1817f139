import pytest

from nearmatch.config.text_files import decode, line_and_column
from nearmatch.engine.ontologies import read_file
from nearmatch.runtime.errors import SetupError

TEXT = "name\r\nZoë’s café, 5 €\n"
TURTLE = "<http://x/Café> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <http://x/Shop> .\r#\r"
XML = """<?xml version="1.0" encoding="{}"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
  xmlns:s="http://www.w3.org/2000/01/rdf-schema#">
<rdf:Description rdf:about="http://x/Café"><s:subClassOf rdf:resource="http://x/Shop"/>
</rdf:Description></rdf:RDF>"""


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_without_a_word(encoding, caplog):
    assert decode(TEXT.encode(encoding), "it") == TEXT
    assert not caplog.messages


def test_windows_1252_is_read_with_a_word_to_check_it_by(caplog):
    assert decode(TEXT.encode("cp1252"), "it") == TEXT
    assert "read as Windows-1252: line 2 has “Zoë" in caplog.text


@pytest.mark.parametrize(
    "data",
    [
        "\nМосква".encode("cp1251"),
        "\n東京都、".encode("shift_jis"),
        "é\n".encode() + "é".encode("cp1252"),
        "\né\n".encode("cp1252") + "é".encode(),
        "\ufeff\n".encode() + b"\xe9",
        b"a\nb\0",
        "\né".encode() + b"\xe9",
        "a\r\n".encode("utf-16") + b"b = 22\r\n",
    ],
)
def test_what_might_be_misread_is_refused_by_its_line(data):
    with pytest.raises(SetupError, match="Line 2 of it is not"):
        decode(data, "it")


@pytest.mark.parametrize("text", ["Müller\nJOSÉ’S", "\u00a0" * 8 + "a"])
def test_what_only_looks_unwestern_is_read(text):
    assert decode(text.encode("cp1252"), "it") == text


def test_half_a_character_is_refused():
    with pytest.raises(SetupError, match="cut short"):
        decode(TEXT.encode("utf-16")[:-1], "it")


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("o.ttl", TURTLE, "cp1252"),
        ("o.toml", "[subclass]\r'Café' = 'Shop'\r", "utf-16"),
        *(("o.owl", XML.format(name), name) for name in ("UTF-16", "ISO-8859-2", "macintosh")),
    ],
)
def test_an_ontology_is_read_as_it_was_saved(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert read_file(tmp_path / name).local.classes.parents["Café"] == {"Shop"}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_each_kind_of_line_end_counts_once(end):
    text = f"a{end}{end}bc"
    assert line_and_column(text, text.index("c")) == (3, 2)
