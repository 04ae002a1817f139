"""A rule is one file, one line of the registry and one fixture file."""

from importlib import import_module
from pkgutil import walk_packages

import nearmatch.rules
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Rule
from tests.rules.cases import CASES, FIXTURES, can_fix


def test_each_rule_is_in_the_registry():
    modules = walk_packages(nearmatch.rules.__path__, "nearmatch.rules.")
    values = (value for module in modules for value in vars(import_module(module.name)).values())
    written = {value for value in values if isinstance(value, Rule)}
    assert sorted(rule.name for rule in written) == sorted(RULES)


def test_each_rule_has_one_fixture_file():
    assert {path.name for path in FIXTURES.iterdir()} == {f"{name}.txt" for name in RULES}


def test_each_rule_that_can_fix_has_a_fix_and_a_right_query():
    fixing = {name for name, rule in RULES.items() if can_fix(rule)}
    assert fixing - {case.rule.name for case in CASES if case.fix} == set()
    assert fixing - {case.rule.name for case in CASES if case.is_right} == set()


def test_each_rule_that_explores_has_a_nearby_query():
    exploring = {name for name, rule in RULES.items() if rule.explore or rule.edit}
    assert exploring - {case.rule.name for case in CASES if case.nearby} == set()
