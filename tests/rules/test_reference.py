import re

from nearmatch.rules.registry import RULES
from tests.rules.reference import PAGE, description_of, renewed


def test_the_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == renewed(page), "Run `make rules`."


def test_each_rule_is_described_in_one_to_three_sentences():
    def sentences(rule):
        prose = re.sub(r"`[^`]*`", "code", description_of(rule.function))
        return len(re.findall(r"\.(?: |$)", prose))

    assert [name for name, rule in RULES.items() if not 1 <= sentences(rule) <= 3] == []


def test_each_rule_is_shown_with_some_cypher():
    assert [name for name, rule in RULES.items() if "`" not in description_of(rule.function)] == []
