"""Each example does what its title says."""

import re

import pytest
from playwright.sync_api import expect

from nearmatch.loading.demo_examples import EXAMPLES
from tests.support.servers import wait_for

# The verdict, the findings, and the rules of the fix.
PROMISES = {
    "A typo and a wrong case": (
        "mistake",
        ["unknown_type", "value_not_stored"],
        ["replace_type", "replace_value"],
    ),
    "An arrow the wrong way round": ("mistake", ["impossible_hop"], ["reverse_direction"]),
    "A key that does not exist": ("mistake", ["unknown_key"], ["replace_key"]),
    "A missing hop": ("mistake", ["impossible_hop"], ["replace_with_path"]),
    "A forgotten colon": ("mistake", ["missing_colon"], ["add_colon"]),
    "Right, but there is more nearby": ("fine", [], []),
    "A flexible path": ("unsure", ["marked_path"], []),
    "The Cypher paper's Q1": ("absent", ["unknown_type"], []),
}


@pytest.mark.parametrize("title", EXAMPLES)
def test_an_example_of_the_demo_is_wrong_as_its_title_says(demo, title):
    events = demo.broker.request(type="query", text=EXAMPLES[title], options={"max_rewrites": 1})
    [assessment] = events.of("assessment")
    fix = assessment["fix"]
    codes = [finding["code"] for finding in assessment["findings"]]
    rules = [edit["kind"] for edit in fix["edits"]] if fix else []
    assert (assessment["kind"], codes, rules) == PROMISES[title]
    assert not fix or fix["has_rows"]
    assert any(batch["rewrite"] and batch["rows"] for batch in events.of("rows"))


def test_each_example_of_the_demo_has_rows_to_show(explore, demo):
    explorer = explore(demo.broker.url)
    expect(explorer.page.get_by_role("banner")).to_contain_text("synthetic")
    for title in EXAMPLES:
        explorer.page.get_by_role("region", name="Examples").get_by_text(title).click()
        expect(explorer.steps.first).to_contain_text(title)
        expect(explorer.cells().first.or_(explorer.page.locator(".fold")).first).to_be_visible()


def test_the_examples_made_from_a_graph_answer_their_titles(explore, graph, start_broker):
    graph.run(
        "CREATE (a:Shop {name: 'Ash'}), (b:Shop {name: 'Birch'}) "
        "FOREACH (n IN range(1, 6) | CREATE (c:Buyer {name: 'B' + n, "
        "town: ['Hull', 'York', 'York'][n % 3], since: date({year: 2020, month: 1 + n / 5})}) "
        "FOREACH (shop IN [CASE WHEN n < 5 THEN a ELSE b END] | CREATE (c)-[:USES]->(shop))) "
        "FOREACH (n IN range(1, 3) | CREATE (:Firm {name: 'F' + n})-[:USES]->(b))"
    )
    explorer = explore(start_broker().url)
    answers = {
        "Some Buyer nodes": 6,
        "USES from Buyer nodes to Shop nodes": 6,
        "USES from Firm nodes to Shop nodes": 3,
        "Shop nodes with the most USES": ["Birch", "5", "Ash", "4"],
        "Buyer nodes by town": ["York", "4", "Hull", "2"],
        "Buyer nodes by the month of since": ["2020-01-01", "4", "2020-02-01", "2"],
    }
    examples = explorer.page.get_by_role("region", name="Examples").get_by_role("button")
    expect(examples).to_have_text(list(answers))
    for title, answer in answers.items():
        examples.filter(has_text=title).click()
        expect(explorer.steps.first).to_contain_text(title)
        explorer.wait()
        if isinstance(answer, int):
            expect(explorer.cells()).to_have_count(answer)
        else:
            expect(explorer.cells()).to_contain_text(answer)
        expect(explorer.page.locator(".assessment")).to_have_count(0)


def test_examples_and_completion_follow_a_renamed_label(explorer, graph):
    examples = explorer.page.get_by_role("region", name="Examples")
    expect(examples).to_contain_text("Movie")
    graph.run("MATCH (m:Movie) SET m:Film REMOVE m:Movie")

    def has_caught_up():
        explorer.editor.blur()
        explorer.editor.focus()
        return "Film" in examples.inner_text()

    wait_for(has_caught_up)
    expect(examples).not_to_contain_text("Movie")
    explorer.write("MATCH (n:Fi")
    explorer.editor.press("Control+Space")
    expect(explorer.page.get_by_role("option")).to_have_text([re.compile("^Film")])
