import pytest

from nearmatch.rules.costs import price
from nearmatch.runtime.errors import InvalidRequestError
from tests.support.brute_force import EDIT_NAMES


def test_paper_has_the_six_edits_at_cost_one():
    assert {p.rule.name: p.cost for p in price("paper", {}).of_patterns} == dict.fromkeys(
        EDIT_NAMES, 1
    )
    assert price("paper", {}).of_text == []


def test_a_cost_can_be_changed_or_turned_off():
    rules = price("paper", {"remove_hop": 0.1, "insert_hop": None})
    costs = {p.rule.name: str(p.cost) for p in rules.of_patterns}
    assert costs["remove_hop"] == "0.1"
    assert "insert_hop" not in costs


def test_a_mistyped_edit_is_named_with_the_nearest():
    with pytest.raises(InvalidRequestError, match=r"'remove_lable'.*Did you mean remove_label"):
        price("paper", {"remove_lable": 1})
