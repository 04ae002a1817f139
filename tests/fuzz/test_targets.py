"""The fuzzer's targets, briefly and with a fixed seed. Each holds its own assertions."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.fuzz import targets
from tests.fuzz.damage import damaged


@settings(max_examples=500)
@given(damaged(targets.SEEDS["cypher"]))
@example("MATCH APPROX((a)-[:)|R]->(b)) RETURN a")
@example("MATCH APPROX((a)-[:(R|)]->(b)) RETURN a")
@example("MATCH APPROX((a)-[:!()]->(b)) RETURN a")
def test_cypher(text):
    targets.cypher(text)


@settings(max_examples=200)
@given(damaged(targets.SEEDS["sparql"]))
def test_sparql(text):
    targets.sparql(text)


@settings(max_examples=500)
@given(damaged(targets.SEEDS["message"]))
def test_messages(frame):
    targets.message(frame)


@given(damaged(targets.SEEDS["file"]), st.sampled_from(["utf-8", "utf-16", "cp1252"]), st.binary())
def test_files(text, encoding, tail):
    targets.file(text.encode(encoding, "replace") + tail)
