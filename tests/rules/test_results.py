"""What is said of a result that is plausible and wrong."""

import pytest

from tests.rules.cases import assessment_of


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "MATCH (c:Customer)-[:PLACED]->(o)-[:CONTAINS]->() "
            "RETURN c.city AS city, sum(o.no) AS n",
            "Each Order is counted 1.7 times, because of CONTAINS. "
            "Counted once, n is 3, not 6, where city = 'Leeds'.",
        ),
        (
            "MATCH (c:Customer {city: 'Leeds'}), (customer)-[:PLACED]->(o) RETURN c.name, o.no",
            "Nothing joins customer to c, so every match of one is paired with every match of the "
            "other. With the fix, the query has 1 row, not 3.",
        ),
        ("MATCH (o:Order) RETURN sum(o.zzz)", "No Order has zzz."),
    ],
)
def test_the_finding_gives_the_numbers(shop, text, message):
    assessment = assessment_of(shop.ask(text))
    assert assessment["kind"] == "unsure"
    assert assessment["message"].startswith(message)


def test_a_program_still_gets_its_own_rows(shop):
    text = "MATCH (o:Order)-[:CONTAINS]->() RETURN count(o)"
    stream = shop.ask(text, when="if_likely")
    assert (stream.rows(), assessment_of(stream)["fix"]["confidence"]) == ([[5]], "guess")


def test_two_parameters_that_contradict_each_other_are_told_of_and_kept(shop):
    assessment = assessment_of(
        shop.ask("MATCH (c:Customer) WHERE c.city = $city AND c.city = $port RETURN c.name")
    )
    assert (assessment["kind"], assessment["fix"]) == ("unsure", None)
    assert "contradiction" in [finding["code"] for finding in assessment["findings"]]


def test_a_text_parameter_is_read_as_the_date_that_it_is_compared_with(shop):
    text = "MATCH (o:Order) WHERE date(o.at) > $day RETURN o.no ORDER BY o.no"
    stream = shop.broker.ask(text, {"day": "2022-01-01"}, profile="default", when="if_sure")
    assert stream.rows() == [[2], [3]]


def test_several_made_up_types_are_all_mended(shop):
    text = "MATCH (a:Customer)-[:FRIEND_OF]->(:Customer)-[:MADE]->(o:Order) RETURN a.name, o.no"
    fix = assessment_of(shop.ask(text))["fix"]
    assert fix["cypher"] == text.replace("FRIEND_OF", "REFERRED").replace("MADE", "PLACED")


def test_one_made_up_type_between_like_nodes_is_absent(shop):
    text = "MATCH (a:Customer)-[:MARRIED_TO]->(b:Customer) RETURN a.name"
    assert assessment_of(shop.ask(text))["kind"] == "absent"


def test_a_correct_query_with_no_aggregate_is_run_once(shop, monkeypatch):
    text = "MATCH (c:Customer)-[:PLACED]->(o)-[:CONTAINS]->(p) WHERE o.no < 3 RETURN c.name, p.code"
    database, sent = shop.broker.engine.database, []
    stream = database.stream

    def recording(cypher, *more, **options):
        sent.append(cypher)
        return stream(cypher, *more, **options)

    shop.ask("MATCH (c:Customer) RETURN c")  # It waits for the summary.
    monkeypatch.setattr(database, "stream", recording)
    assert assessment_of(shop.ask(text))["kind"] == "fine"
    assert [cypher for cypher in sent if "CONTAINS" in cypher] == [text]


def test_an_or_that_escapes_a_parameter_is_bracketed(shop):
    text = "MATCH (c:Customer) WHERE c.city = $city AND c.hits = 3 OR c.hits = 8 RETURN c.name"
    assert "(c.hits = 3 OR c.hits = 8)" in assessment_of(shop.ask(text))["fix"]["cypher"]


def test_a_doubt_about_the_result_stays_out_of_a_guess_at_a_name(shop):
    text = "MATCH (o:Order)-[:HAS]->(:Product) RETURN count(o) AS n"
    assessment = assessment_of(shop.ask(text))
    assert assessment["fix"]["cypher"] == text.replace("HAS", "CONTAINS")
    [own] = [each["fix"] for each in assessment["findings"] if each["code"] == "counted_twice"]
    assert "count(DISTINCT o)" in own["cypher"]
