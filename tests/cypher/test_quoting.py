from hypothesis import example, given
from hypothesis import strategies as st

from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.tokens import tokenize

PIECES = [
    "`",
    "\\",
    "\\u0060",
    "u005C",
    "'",
    '"',
    "\n",
    "//",
    "/*",
    "]",
    "a",
    " ",
    "é",
    "😀",
    "null",
]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=6).map("".join)


@given(names)
@example("x\\u0060]->() DETACH DELETE a //")
def test_any_name_is_read_back_as_itself(server, name):
    assert [token.value for token in tokenize(quote_name(name))] == [name, ""]
    assert server.run(f"RETURN keys({{{quote_name(name)}: 1}})") == [[[name]]]
