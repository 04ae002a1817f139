"""Completion and hovers. `¦` stands for the cursor."""

from pathlib import Path

import pytest
from lsprotocol.types import Position

from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span
from nearmatch.lint.documents import Document
from nearmatch.lint.saved_summary import read_summary
from nearmatch.lsp.completion import complete
from nearmatch.lsp.descriptions import Descriptions
from nearmatch.lsp.positions import Positions
from nearmatch.lsp.slots import slot_at
from nearmatch_client.protocol import NewNodes
from tests.lsp import shop

LABELS = ["Order", "Product", "Customer", "Sales Region", "Vip"]


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    (path := tmp_path_factory.mktemp("shop") / "graph.json").write_text(shop.saved())
    return read_summary(path)


def read(text, name="a.cypher"):
    document = Document.of_text(Path(name), text.replace("¦", ""))
    return slot_at(document, text.index("¦")), Positions(document, "utf-16")


def offered(summary, text, name="a.cypher", creations=()):
    """Return each name, with the text that choosing it leaves."""
    slot, positions = read(text, name)
    edits = (
        {i.label: i.text_edit for i in complete(slot, summary, creations, positions)}
        if slot
        else {}
    )
    return {
        label: apply(positions.document.text, [Splice(*positions.span(edit.range), edit.new_text)])
        for label, edit in edits.items()
    }


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("MATCH (n:¦", LABELS),
        ("MATCH (n:Cu¦st) RETURN n", LABELS),
        ("MATCH (n:¦\nRETURN count(n)", LABELS),
        ("MATCH (n:Customer:¦)", ["Vip"]),
        ("MATCH (n:Order) MATCH (n:¦", ["Order"]),
        ("MATCH (:Order)-->(n:Product|¦)", ["Product", "Sales Region"]),
        ("MATCH (:Order)-[:CONTAINS]->(:¦", ["Product"]),
        ("MATCH (n:¦)-[:PLACED]->() RETURN n", ["Customer"]),
        ("MATCH (:Customer)-[*2]->(:¦)", ["Product", "Sales Region"]),
        ("MATCH (:Product)<--(n) WHERE n:¦", ["Order"]),
        ("MATCH (:Product)<--(n) RETURN n IS ¦", ["Order"]),
        ("MATCH (:Order)-[:¦]->() RETURN 1", ["CONTAINS", "SENT_TO"]),
        ("MATCH (:Order)<-[:¦", ["PLACED"]),
        ("MATCH (:Order)-[r:¦]->(:Product)", ["CONTAINS"]),
        ("MATCH (:Order)-[:CONTAINS|¦]->()", ["SENT_TO"]),
        ("MATCH (p:Product) WITH p AS q MATCH (q)-[:¦ RETURN q", ["CONTAINS"]),
        ("MATCH (p:Product) WHERE EXISTS { (p)<-[:¦ } RETURN p", ["CONTAINS"]),
        ("MATCH (p:Product) WHERE NOT (p)<-[:¦", ["CONTAINS"]),
        ("MATCH (p:Product) WHERE NOT (p)<-[:¦] RETURN p", ["CONTAINS"]),
        ("MATCH (p:Product) RETURN [(p)<-[:¦", ["CONTAINS"]),
        ("MATCH (p:Product {¦", ["name", "price"]),
        ("MATCH (p:Product {name: 'a', ¦}) RETURN p", ["name", "price"]),
        ("MATCH (p:Product {pr¦: 1}) RETURN p", ["name", "price"]),
        ("MATCH (p:Product) RETURN p {.¦", ["name", "price"]),
        ("MATCH (:Order)-[:CONTAINS]->(p) WHERE toLower(p.¦ RETURN p", ["name", "price"]),
        ("MATCH (:Order)-[r]->(:Product) RETURN sum(r.¦)", ["quantity"]),
        ("MATCH (o:Order) WITH collect(o) AS all UNWIND all AS x RETURN x.¦", ["no"]),
        ("MATCH (o:Order) RETURN o;\nMATCH (o:Vip) RETURN o.¦", ["level", "name"]),
        ("MATCH (o:Order) SET o.¦", ["no"]),
        ("MATCH (o:Order) SET o.no = 1 REMOVE o.¦", ["no"]),
        ("MERGE (o:Order) ON CREATE SET o.no = 1, o.¦ = 2", ["no"]),
        ("MATCH (c:Customer) SET c:¦", ["Customer", "Vip"]),
        ("MATCH (o:Order) CREATE (o)-[:¦]->(:Product)", ["CONTAINS"]),
        ("MATCH (o:Order) RETURN {a:¦}", []),
        ("MATCH (o:Order {no:¦})", []),
        ("MATCH (o:Order) RETURN 'o.¦'", []),
        ("MATCH (o:Order) // (n:¦\nRETURN o", []),
        ("MATCH (o:Order) RETURN date.¦", []),
        ("MATCH (o¦:Order) RETURN o", []),
        ("MATCH " + "(" * 100 + "n:¦", []),
    ],
)
def test_only_what_fits_is_offered(summary, text, names):
    assert list(offered(summary, text)) == names


@pytest.mark.parametrize(
    ("name", "text", "written"),
    [
        ("a.cypher", "MATCH (r:Sa¦les) RETURN r", "MATCH (r:`Sales Region`) RETURN r"),
        ("a.cypher", "MATCH (r:`Sales R¦`)", "MATCH (r:`Sales Region`)"),
        ("a.cypher", "MATCH (r:`Sales R¦)\nRETURN `r`", "MATCH (r:`Sales Region`)\nRETURN `r`"),
        ("a.py", 'q = "MATCH (r:¦"', 'q = "MATCH (r:`Sales Region`"'),
        ("a.ts", "run(`MATCH (r:¦)`)", r"run(`MATCH (r:\`Sales Region\`)`)"),
        (
            "a.md",
            "> ```cypher\n> MATCH (r:¦\n> ```",
            "> ```cypher\n> MATCH (r:`Sales Region`\n> ```",
        ),
    ],
)
def test_a_name_gets_its_backticks(summary, name, text, written):
    assert offered(summary, text, name)["Sales Region"] == written


def test_a_name_is_escaped_for_its_string(summary):
    text = 'q = f"MATCH (:Order {{no: {n}}})-[:SENT_TO]->(r) RETURN r.¦"'
    assert offered(summary, text, "a.py")['size "km"'] == text.replace("¦", r"`size \"km\"`")


def test_what_the_files_create_is_offered_last_but_not_what_is_half_typed(summary):
    creations = [NewNodes(labels=[label], keys=["*"]) for label in ("Pet", "Pu")]
    assert list(offered(summary, "CREATE (:Pup¦", creations=creations)) == [*LABELS, "Pet"]
    assert not offered(summary, "MATCH (p:Pet) RETURN p.¦", creations=creations)


@pytest.mark.parametrize(
    ("text", "described"),
    [
        (
            "MATCH (c:¦Vip) RETURN c",
            "Vip: 2 nodes\n\nlevel: INTEGER\nname: STRING",
        ),
        (
            "MATCH ()-[:CONT¦AINS]-() RETURN 1",
            "CONTAINS: 3,100 relationships\n\nquantity: INTEGER\n\n"
            "(:Order)-[:CONTAINS]->(:Product) 3,100",
        ),
        (
            "MATCH (c:Customer) RETURN c.na¦me",
            "name: STRING, among 32 nodes\n\n:Customer\n:Customer:Vip",
        ),
        ("MATCH (o:Order) RETURN o.na¦me", None),
    ],
)
def test_a_hover_has_counts_and_types(summary, text, described):
    slot, _ = read(text)
    assert Descriptions(slot, summary).in_full(slot.name) == described


def test_every_place_in_every_beginning_of_a_statement_can_be_asked_about(summary):
    text = "MERGE (c:Customer {`a b`: s'{1}'})-[r:PLACED*]->() SET c.x = [(c)--(d) | d {.no}] // é"
    places = [f"{text[:at]}¦{rest}" for at in range(len(text)) for rest in ("", text[at:])]
    assert {"Customer", "PLACED", "no"} <= {
        name for each in places for name in offered(summary, each)
    }


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 10), ("utf-16", 5), ("utf-32", 4)])
def test_positions_count_the_editors_units_and_lines(encoding, column):
    text = "a\r\nb\r😀é\u2028\fx\r\n"
    positions, at = Positions(Document.of_text(Path("a.cypher"), text), encoding), text.index("x")
    found = positions.range(Span(at, len(text)))
    assert (found.start, found.end) == (Position(2, column), Position(3, 0))
    assert positions.span(found) == (at, len(text))
    assert positions.offset(Position(0, 99)) == 1
