"""Where the assessment and its fix stand in a stream, and what they obey."""

import pytest

from nearmatch.engine import facts
from nearmatch.graph.rows import TimedOutError
from tests.assessment.test_kinds import assessment_of

LISTED = "MATCH (c:Customer) WHERE c.country IN ['germany', 'France'] RETURN c.name ORDER BY c.name"
TWO_SLIPS = "MATCH (p:Product) WHERE p.untPrice > 10 RETURN p.prodctName AS n ORDER BY n"
REFUSED = "MATCH (cust:Customer) WHERE cust.country != 'France' RETURN cst.name ORDER BY cust.name"
AMONG_PINNED = "That holds among the rows selected by the pins."
FIXED = REFUSED.replace("!=", "<>").replace("cst", "cust")


def types(stream):
    return [event["type"] for event in stream.events if event["type"] != "warning"]


def test_if_wrong_sends_the_whole_fix_whatever_the_limits(ask):
    stream = ask(LISTED, max_cost=0, rows_per_rewrite=1, order="least_selective")
    assert types(stream) == [
        *("started", "rewrite", "rows", "tier"),
        *("assessment", "rewrite", "rows", "done"),
    ]
    assert stream.answers == [(0, ["Bo Falk"]), (0.2, ["Ann Okafor"]), (0.2, ["Bo Falk"])]
    assert [event["role"] for event in stream.of("rewrite")] == [None, "fix"]


def test_under_always_the_fix_takes_its_place_by_cost_and_sends_only_new_rows(ask):
    assert ask(LISTED, when="always").answers[:2] == [(0, ["Bo Falk"]), (0.2, ["Ann Okafor"])]
    stream = ask(TWO_SLIPS, when="always", max_cost=2)
    fix = assessment_of(stream)["fix"]
    first = next(event for event in stream.of("rewrite") if event["cost"] == 0.6)
    assert (first["cypher"], first["role"]) == (fix["cypher"], "fix")
    assert stream.by_cypher[fix["cypher"]] == [["Kettle"], ["Tea Tin"]]
    dropping = [e for e in stream.of("rewrite") if "remove_conjunct" in str(e["edits"])]
    assert {event["role"] for event in dropping} == {"nearby"}


def test_there_is_one_assessment_under_default_and_none_under_any_other_profile(ask):
    for options in {"when": "if_empty"}, {"when": "always", "max_rewrites": 0}, {"timeout": 1e-9}:
        assert len(ask(LISTED, **options).of("assessment")) == 1
    assert ask(LISTED, profile="paper").of("assessment") == []
    replayed = [assessment_of(ask(TWO_SLIPS, when="always")) for _ in range(2)]
    assert replayed[0] == replayed[1]


def test_a_refused_query_ends_with_its_error_and_an_assessment(ask):
    [error] = ask(REFUSED, when="always").events
    fix = error["assessment"]["fix"]
    assert (error["code"], error["assessment"]["kind"]) == ("syntax", "mistake")
    assert (fix["cypher"], fix["confidence"], fix["has_rows"]) == (FIXED, "likely", True)
    for text, code in ("MATCH (c) RETURN horoscope(c)", "syntax"), ("RETURN 1 / 0", "query_failed"):
        error = ask(text).last
        assert (error["code"], error["assessment"]["fix"]) == (code, None)
    assert ask("MATCH (c:Customers) WHERE c.age != 1 DELETE c").last["assessment"] is None


def test_under_if_wrong_a_refused_query_goes_on_with_its_fix(ask):
    stream = ask(REFUSED)
    assert types(stream) == ["started", "assessment", "rewrite", "rows", "done"]
    assert stream.events[0]["columns"] == ["cust.name"]
    assert (stream.rows(), stream.last["found"]) == ([["Ann Okafor"], ["Cy Côté"]], True)


def test_the_fix_of_a_refused_query_must_pass_both_barriers(ask, monkeypatch):
    monkeypatch.setattr("nearmatch.engine.admission.guard", lambda *_: None)
    error = ask("MATCH (c:Customer) WHERE c.age != 1 SET c.age = 1 RETURN c").last
    assert (error["code"], error["assessment"]["fix"]) == ("syntax", None)


@pytest.mark.parametrize("text", [LISTED, REFUSED])
def test_a_resume_repeats_neither_the_assessment_nor_a_row(ask, broker, text):
    with broker.connect() as wire:
        wire.query("q", text, profile="default", when="if_wrong", credit=1 + (text == LISTED))
        while wire.until("rows")["rewrite"] == 0:
            pass
    stream = broker.resume(wire.events)
    assert (stream.answers, len(stream.of("assessment"))) == (ask(text).answers, 1)


def test_an_extension_goes_on_to_what_is_nearby(ask, broker):
    first = ask(TWO_SLIPS, max_cost=2)
    further = broker.request(type="extend", token=first.token)
    assert further.of("assessment") == []
    assert ["Whisk"] in further.rows()
    assert ["Kettle"] not in further.rows()


@pytest.mark.parametrize(
    "options",
    [
        {"costs": {"replace_key": None}},
        {"pin": ["p.untPrice > 10", "p.prodctName"]},
        {"focus": [{"start": 0, "end": 5}]},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_mistake_that_may_not_be_mended_is_still_one(ask, options):
    assessment = assessment_of(ask(TWO_SLIPS, **options))
    assert (assessment["kind"], assessment["fix"]) == ("mistake", None)


def test_a_fix_that_a_pin_holds_back_is_a_guess(ask):
    fix = assessment_of(ask(TWO_SLIPS, pin=["p.untPrice > 10"]))["fix"]
    assert (fix["cypher"], fix["confidence"]) == (TWO_SLIPS.replace("prodct", "product"), "guess")


@pytest.mark.parametrize(
    ("condition", "said"),
    [
        ("c.country = 'norway'", f"are 'France' and 'Germany'. {AMONG_PINNED}"),
        ("c.country = 'Norway'", f"are 'France' and 'Germany'. {AMONG_PINNED}"),
        ("c.age > 40", "satisfies c.age > 40. Among them, the highest c.age is 30."),
    ],
)
def test_facts_come_only_from_rows_that_satisfy_the_pins(ask, condition, said):
    text = f"MATCH (c:Customer) WHERE c.shop = 1 AND {condition} RETURN c"
    assessment = assessment_of(ask(text, pin=["c.shop = 1"]))
    assert (assessment["kind"], assessment["fix"]) == ("none", None)
    assert assessment["message"].endswith(said)


def test_a_look_up_that_runs_out_of_time_proves_nothing(ask, monkeypatch):
    async def late(*_):
        raise TimedOutError

    monkeypatch.setattr(facts.Snapshot, "look_up", late)
    assessment = assessment_of(ask("MATCH (c:Customer {country: 'Peru'}) RETURN c"))
    assert (assessment["kind"], assessment["findings"][-1]["code"]) == ("unsure", "cut_short")


def test_a_query_that_was_not_checked_is_headed_by_the_cause(ask, broker, monkeypatch):
    right = "MATCH (c:Customer) RETURN c.name"
    with broker.connect() as wire:
        wire.query("q", right, profile="default", credit=1)
        wire.until("rows")
        wire.send(type="cancel", id="q")
        cancelled = wire.finish()

    async def pending(graph):
        return graph

    monkeypatch.setattr(facts.Snapshot, "with_summary", pending)
    said = [assessment_of(stream) for stream in (cancelled, ask(right, timeout=1e-9), ask(right))]
    assert [(each["headline"], each["message"]) for each in said] == [
        ("The query was cancelled before it was checked.", ""),
        ("Time ran out before the whole query was checked.", ""),
        ("The query was not checked, since the graph's summary is still being built.", ""),
    ]


def test_a_subscription_gets_another_whenever_it_changes(broker, graph):
    with broker.connect() as wire:
        text = "MATCH (c:Customer {country: 'Peru'}) RETURN c.name"
        wire.query("q", text, type="subscribe", profile="default", when="if_wrong")
        assert wire.until("assessment")["kind"] == "none"
        wire.until("ready")
        for country, kind in ("PERU", "mistake"), ("Peru", "fine"):
            graph.run("MERGE (c:Customer {name: 'Di'}) SET c.country = $country", country=country)
            while wire.until("assessment")["kind"] != kind:
                pass
            assert [entry["row"] for entry in wire.until("diff")["added"]] == [["Di"]]


def test_a_subscription_to_a_refused_query_follows_its_fix_only_under_if_wrong(broker):
    with broker.connect() as wire:
        wire.query("other", REFUSED, type="subscribe", profile="default")
        assert wire.receive()["assessment"]["fix"]["cypher"] == FIXED
        wire.query("q", REFUSED, type="subscribe", profile="default", when="if_wrong")
        wire.until("ready")
        wire.send(type="cancel", id="q")
        stream = wire.finish()
    assert (stream.events[0]["columns"], len(stream.rows())) == (["cust.name"], 2)
