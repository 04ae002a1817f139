import pytest
from hypothesis import given
from hypothesis import strategies as st

from nearmatch.cypher.input.pasting import SPARQL, clean
from nearmatch.cypher.input.source import Source
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.cypher.splices import apply
from nearmatch.cypher.tokens import tokenize
from nearmatch.runtime.errors import CypherSyntaxError
from tests.support.data import corpus, needs_data

QUERY = "MATCH (n) RETURN n"
PASTED = {
    "RETURN ‘a’, ’b’, “c”, „d“, «e»": """RETURN 'a', 'b', "c", "d", "e\"""",
    "RETURN ‘Canon’s Court’ AS a": "RETURN 'Canon’s Court' AS a",
    "RETURN ‘the boys’ club’": "RETURN 'the boys’ club'",
    "RETURN ‘it's’, “it's”, ‘a \\' b’": """RETURN 'it\\'s', "it's", 'a \\' b'""",
    "RETURN {a: ‘x', b: ‘’, c: 'y’}": "RETURN {a: 'x', b: '', c: 'y'}",
    "RETURN ‘http://a’ // it’s": "RETURN 'http://a' // it’s",
    "\ufeffRETURN\u200b 1;;\n ;": "RETURN 1;",
    f"```cypher\r\n{QUERY};\r\n```\r\n": f"{QUERY};",
    f"~~~\n{QUERY}\n~~~": QUERY,
    f"```{QUERY}```": QUERY,
    "```MATCH\n(n) RETURN n```": "MATCH\n(n) RETURN n",
    f"``` cypher\n{QUERY}": QUERY,
    f" `{QUERY}` ": QUERY,
    f"Here’s the query:\n\n```cypher\n{QUERY}\n```\nIt finds (all) nodes.": QUERY,
    f"With `Person` (that’s Neo4j’s name):\n\t```\n{QUERY}\n\t```": QUERY,
    f"### Here's one: ```cypher\n{QUERY}\n``` It's short.": QUERY,
    f"{QUERY}\n```\nIt finds all.": QUERY,
    "RETURN ‘it\\’s’, “a \\“b\\””": """RETURN 'it\\'s', "a \\"b\\"\"""",
    "RETURN n\u200e ORDER BY ‘a’ DESCENDING": "RETURN n ORDER BY 'a' DESCENDING",
    f"neo4j$ {QUERY}": QUERY,
    f"neo4j@movies> {QUERY}": QUERY,
}


@pytest.mark.parametrize("text", PASTED)
def test_what_is_pasted_is_tidied(text):
    assert apply(text, clean(text)) == PASTED[text]


@pytest.mark.parametrize(
    ("text", "cause", "place"),
    [
        ("RETURN ‘a AS x, ‘b’", "where the text after this ‘ ends", "‘a"),
        (f"```\n{QUERY}\n```\nor\n```\nRETURN 2\n```", "second block", "```\nRETURN 2"),
        ("RETURN '\\u00e9', ‘a AS x", "where the text after this ‘ ends", "‘a"),
    ],
)
def test_what_is_unclear_is_refused(text, cause, place):
    with pytest.raises(CypherSyntaxError, match=cause) as refusal:
        clean(text)
    assert text.startswith(place, refusal.value.offset)


def test_sparql_has_comments_and_quotes_of_its_own():
    text = "```sparql\nSELECT\u00a0* { ?s <http://a/’> “b”@en, '''it’s''' } # it’s\n;\n```"
    wanted = "SELECT * { ?s <http://a/’> \"b\"@en, '''it’s''' } # it’s\n"
    assert apply(text, clean(text, SPARQL)) == wanted


AWKWARD = st.lists(
    st.sampled_from([*"‘’“”'\"`\\;/*\n\u00a0\u200b a", "\n```\n", "\\u0027", ";;"]), min_size=1
).map("".join)


@given(AWKWARD, AWKWARD, st.sampled_from("'\""), st.sampled_from(["", "CYPHER 5 ", "// a\n"]))
def test_valid_strings_names_and_comments_are_never_altered(value, name, mark, opening):
    comment = value.replace("*/", "")
    text = f"{opening}RETURN /*{comment} */ {quote_string(value, mark)} AS {quote_name(name)}"
    assert clean(text.replace("\\u000A", "\n")) == []


@given(st.sampled_from(list(PASTED)), st.data())
def test_a_token_is_found_again_where_it_was_sent(text, data):
    source = Source.of(text).revised(clean(text))
    token = data.draw(st.sampled_from(tokenize(source.text)[:-1]))
    assert source.inward(source.outward(token.span)) == token.span
    assert apply(text, source.changes([])) == source.text


@needs_data
def test_public_queries_that_neo4j_takes_are_left_alone():
    assert [text for name, text in corpus() if name != "tck" and clean(text)] == []
