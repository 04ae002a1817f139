"""Every repair, with the code of its finding or the faults that it mends.

docs/repairs.md lists them for users.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Code, Fault
from nearmatch.edits.repairs.correction import Correction
from nearmatch.edits.repairs.failing.add_as_numbers import add_as_numbers
from nearmatch.edits.repairs.failing.count_days import count_days
from nearmatch.edits.repairs.failing.guard_division import guard_division
from nearmatch.edits.repairs.failing.parse_dates import parse_dates
from nearmatch.edits.repairs.never_true.add_colon import add_colon
from nearmatch.edits.repairs.never_true.align_types import align_types
from nearmatch.edits.repairs.never_true.all_to_any import all_to_any
from nearmatch.edits.repairs.never_true.allow_absent_flag import allow_absent_flag
from nearmatch.edits.repairs.never_true.and_to_or import and_to_or
from nearmatch.edits.repairs.never_true.compare_moments import compare_moments
from nearmatch.edits.repairs.never_true.match_blanks import match_blanks
from nearmatch.edits.repairs.never_true.match_part import match_part
from nearmatch.edits.repairs.never_true.match_pattern import match_pattern
from nearmatch.edits.repairs.never_true.search_labels import search_labels
from nearmatch.edits.repairs.never_true.use_id import use_id
from nearmatch.edits.repairs.never_true.use_parameter import use_parameter
from nearmatch.edits.repairs.never_true.widen_regex import widen_regex
from nearmatch.edits.repairs.picture.add_neighbour import add_neighbour
from nearmatch.edits.repairs.picture.find_label import find_label
from nearmatch.edits.repairs.picture.find_neighbour import find_neighbour
from nearmatch.edits.repairs.picture.find_value import find_value
from nearmatch.edits.repairs.picture.inline_neighbour import inline_neighbour
from nearmatch.edits.repairs.picture.move_hop import move_hop
from nearmatch.edits.repairs.picture.read_from_owner import read_from_owner
from nearmatch.edits.repairs.picture.replace_with_path import replace_with_path
from nearmatch.edits.repairs.picture.use_stored_name import use_stored_name
from nearmatch.edits.repairs.refused.add_alias import add_alias
from nearmatch.edits.repairs.refused.add_backticks import add_backticks
from nearmatch.edits.repairs.refused.add_return import add_return
from nearmatch.edits.repairs.refused.balance_brackets import balance_brackets
from nearmatch.edits.repairs.refused.bracket_list import bracket_list
from nearmatch.edits.repairs.refused.carry_variable import carry_variable
from nearmatch.edits.repairs.refused.close_quote import close_quote
from nearmatch.edits.repairs.refused.drop_group_by import drop_group_by
from nearmatch.edits.repairs.refused.drop_stray import drop_stray
from nearmatch.edits.repairs.refused.group_first import group_first
from nearmatch.edits.repairs.refused.import_variable import import_variable
from nearmatch.edits.repairs.refused.join_conditions import join_conditions
from nearmatch.edits.repairs.refused.lift_subquery import lift_subquery
from nearmatch.edits.repairs.refused.mend_map import mend_map
from nearmatch.edits.repairs.refused.mend_path import mend_path
from nearmatch.edits.repairs.refused.move_not import move_not
from nearmatch.edits.repairs.refused.move_where import move_where
from nearmatch.edits.repairs.refused.name_element import name_element
from nearmatch.edits.repairs.refused.quote_text import quote_text
from nearmatch.edits.repairs.refused.read_key import read_key
from nearmatch.edits.repairs.refused.rename_function import rename_function
from nearmatch.edits.repairs.refused.reorder_clauses import reorder_clauses
from nearmatch.edits.repairs.refused.replace_between import replace_between
from nearmatch.edits.repairs.refused.replace_exists import replace_exists
from nearmatch.edits.repairs.refused.replace_keyword import replace_keyword
from nearmatch.edits.repairs.refused.replace_like import replace_like
from nearmatch.edits.repairs.refused.replace_operator import replace_operator
from nearmatch.edits.repairs.refused.replace_select import replace_select
from nearmatch.edits.repairs.refused.replace_variable import replace_variable
from nearmatch.edits.repairs.refused.spell_out_function import spell_out_function
from nearmatch.edits.repairs.refused.update_syntax import update_syntax
from nearmatch.edits.repairs.refused.use_element import use_element
from nearmatch.edits.repairs.refused.wrap_pattern import wrap_pattern
from nearmatch.edits.repairs.wrong_rows.divide_exactly import divide_exactly
from nearmatch.edits.repairs.wrong_rows.keep_empty_list import keep_empty_list
from nearmatch.edits.repairs.wrong_rows.keep_missing import keep_missing
from nearmatch.edits.repairs.wrong_rows.skip_nulls import skip_nulls
from nearmatch.edits.repairs.wrong_rows.sort_by_value import sort_by_value

Repair = Callable[[AnalysedQuery], Iterator[Correction]]
"""It finds its own faults."""
FaultRepair = Callable[[AnalysedQuery, Fault], Iterator[Correction]]
"""It mends one of the faults that `analysis/faults.py` has found."""

USUAL_COST = 0.2

OF_REFUSALS: Mapping[Repair, str] = {
    close_quote: "unbalanced",
    balance_brackets: "unbalanced",
    replace_operator: "foreign_operator",
    move_not: "foreign_operator",
    replace_like: "foreign_operator",
    replace_between: "foreign_operator",
    bracket_list: "foreign_operator",
    rename_function: "unknown_function",
    spell_out_function: "unknown_function",
    replace_keyword: "unknown_keyword",
    drop_group_by: "foreign_clause",
    replace_select: "foreign_clause",
    move_where: "misplaced_clause",
    join_conditions: "misplaced_clause",
    reorder_clauses: "misplaced_clause",
    add_return: "missing_return",
    wrap_pattern: "old_syntax",
    replace_exists: "old_syntax",
    update_syntax: "old_syntax",
    group_first: "misplaced_aggregate",
    carry_variable: "undefined_variable",
    import_variable: "undefined_variable",
    lift_subquery: "undefined_variable",
    replace_variable: "undefined_variable",
    name_element: "undefined_variable",
    use_element: "undefined_variable",
    read_key: "undefined_variable",
    quote_text: "missing_quotes",
    add_backticks: "missing_quotes",
    add_alias: "missing_alias",
    count_days: "date_arithmetic",
    mend_path: "punctuation",
    mend_map: "punctuation",
    drop_stray: "punctuation",
}
"""For a query that Neo4j refuses."""

OF_SLIPS: Mapping[Repair, str] = {
    parse_dates: "unreadable_date",
    add_as_numbers: "number_as_text",
    count_days: "date_arithmetic",
    guard_division: "division_by_zero",
    import_variable: "undefined_variable",
    search_labels: "type_clash",
    align_types: "type_clash",
    use_id: "wrong_id",
    and_to_or: "contradiction",
    widen_regex: "narrow_regex",
    compare_moments: "exact_moment",
    match_blanks: "null_as_text",
    all_to_any: "all_for_any",
    sort_by_value: "ordered_as_text",
    divide_exactly: "integer_division",
    keep_missing: "missing_left_out",
    keep_empty_list: "empty_list",
    skip_nulls: "nulls_first",
}
"""For a query whose names and hops fit the graph, in the order in which they are tried.

Failures come first, since nothing else can be seen of a query that fails.
"""


class Mends(NamedTuple):
    faults: tuple[Code, ...]
    cost: float = USUAL_COST
    only_guesses: bool = False
    """If so, it is not tried where there is a correction, which spares Neo4j its questions."""


OF_FAULTS: Mapping[FaultRepair, Mends] = {
    add_colon: Mends((Code.MISSING_COLON,)),
    use_parameter: Mends((Code.VALUE_NOT_STORED, Code.TYPE_CLASH)),
    match_pattern: Mends((Code.VALUE_NOT_STORED,)),
    match_part: Mends((Code.VALUE_NOT_STORED,), 0.3),
    allow_absent_flag: Mends((Code.VALUE_NOT_STORED,), only_guesses=True),
    use_stored_name: Mends((Code.VALUE_NOT_STORED,), only_guesses=True),
    find_value: Mends(
        (Code.VALUE_NOT_STORED, Code.TYPE_CLASH, Code.UNKNOWN_KEY), 0.3, only_guesses=True
    ),
    find_label: Mends((Code.VALUE_NOT_STORED,), 0.4, only_guesses=True),
    inline_neighbour: Mends((Code.UNKNOWN_LABEL,), 0.4, only_guesses=True),
    read_from_owner: Mends((Code.UNKNOWN_KEY,), 0.5),
    add_neighbour: Mends((Code.UNKNOWN_KEY,), 0.5, only_guesses=True),
    find_neighbour: Mends((Code.VALUE_NOT_STORED, Code.UNKNOWN_KEY), 0.7, only_guesses=True),
    move_hop: Mends((Code.IMPOSSIBLE_HOP,), 0.5),
    replace_with_path: Mends((Code.UNKNOWN_TYPE, Code.IMPOSSIBLE_HOP), 0.6),
}

REPAIR_COSTS: Mapping[Callable[..., Iterator[Correction]], float] = {
    **dict.fromkeys((*OF_REFUSALS, *OF_SLIPS), USUAL_COST),
    **{repair: row.cost for repair, row in OF_FAULTS.items()},
}
