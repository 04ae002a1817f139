"""Every rule, in the order in which they are tried.

A rule has the name of its module. Where several share a module, the name follows a colon.
"""

from collections.abc import Mapping
from importlib import import_module

from nearmatch.rules.rule import Rule

_MODULES = (
    # The paper's edits.
    "paper.widen_interval",
    "paper.remove_label",
    "paper.remove_property",
    "paper.substitute_type",
    "paper.remove_hop",
    "paper.insert_hop",
    # Rules that explore. A mismatch gets their fixes first.
    "names.replace_label",
    "names.replace_type",
    "names.replace_key",
    "values.replace_value",
    "types.convert_value",
    "values.fix_null_test",
    "values.search_list",
    "patterns.reverse_direction",
    "patterns.split_match",
    "places.move_property",
    "patterns.separate_variable",
    "relax.allow_zero_hops",
    "patterns.swap_hops",
    "relax.widen_range",
    "patterns.insert_missing_hop",
    "relax.make_optional",
    "relax.widen_limit",
    "relax.remove_direction",
    "relax.remove_type",
    "relax.remove_conjunct",
    "relax.generalise_label",
    "relax.generalise_type",
    "relax.generalise_key",
    "relax.relax_to_domain",
    "relax.relax_to_range",
    # Rules that only mend mismatches.
    "names.add_colon",
    "values.use_parameter",
    "values.match_pattern",
    "values.match_part",
    "values.allow_absent_flag",
    "values.use_stored_name",
    "places.split_value",
    "places.find_value",
    "places.find_label",
    "places.inline_neighbour",
    "places.read_from_owner",
    "places.add_neighbour",
    "places.find_neighbour",
    "values.count_relationships",
    "patterns.move_hop",
    "patterns.replace_with_path",
    # Failures come before all other mistakes, since nothing else shows in a query that fails.
    "types.parse_dates",
    "types.add_as_numbers",
    "types.count_days",
    "lints.guard_division",
    # Rules for a query that Neo4j refuses.
    "syntax.close_quote",
    "syntax.balance_brackets",
    "dialects.rules:replace_operator",
    "dialects.rules:move_not",
    "dialects.rules:replace_like",
    "dialects.rules:replace_between",
    "dialects.rules:bracket_list",
    "dialects.rules:rename_function",
    "dialects.rules:spell_out_function",
    "syntax.replace_keyword",
    "syntax.drop_group_by",
    "syntax.replace_select",
    "syntax.move_where",
    "syntax.join_conditions",
    "syntax.reorder_clauses",
    "syntax.add_return",
    "dialects.rules:wrap_pattern",
    "dialects.rules:replace_exists",
    "dialects.rules:update_syntax",
    "syntax.group_first",
    "syntax.carry_variable",
    "syntax.import_variable",
    "syntax.lift_subquery",
    "syntax.replace_variable",
    "syntax.name_element",
    "syntax.use_element",
    "syntax.read_key",
    "syntax.quote_text",
    "syntax.add_backticks",
    "syntax.add_alias",
    "syntax.mend_path",
    "syntax.mend_map",
    "syntax.drop_stray",
    # Rules for a query that it accepts.
    "values.search_labels",
    "types.align_types",
    "values.use_id",
    "values.and_to_or",
    "values.widen_regex",
    "types.compare_moments",
    "values.match_blanks",
    "values.all_to_any",
    "types.sort_by_value",
    "types.divide_exactly",
    "lints.keep_missing",
    "lints.keep_empty_list",
    "lints.skip_nulls",
    # What decides which rows there are comes before how they are added up.
    "patterns.split_match:reuse_relationship",
    "results.products:keep_variable",
    "results.products:join_variables",
    "results.products:drop_unused_node",
    "results.close_fan",
    "results.optional_matches:allow_null",
    "results.optional_matches:filter_outside_optional",
    "results.optional_matches:allow_missed_lookup",
    "results.bracket_or",
    "results.include_last_day",
    "results.ignore_direction",
    "results.keep_hopless",
    "results.paging:skip_once",
    "results.paging:skip_before_total",
    "results.regroup:ungroup_counted",
    "results.regroup:group_by_category",
    "results.count_once",
    "patterns.mend_chain",
)


def _load(entry: str) -> Rule:
    module, _, name = entry.partition(":")
    rule: Rule = getattr(import_module(f"nearmatch.rules.{module}"), name or module.split(".")[1])
    return rule


RULES: Mapping[str, Rule] = {rule.name: rule for rule in map(_load, _MODULES)}
