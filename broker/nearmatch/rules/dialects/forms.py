"""The table of foreign forms. Each row has a form's rule, Cypher, proof, words and any doubt.

A row's key lists the names that the parser or `sites.py` gives the form. After a slash stands the
number of operands that it must have: `pow/2` is a call of `pow` with two arguments.
"""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from nearmatch.analysis.types import DATE_PARTS
from nearmatch.cypher.parser.foreign import DATE_WORDS, NEGATED_TESTS
from nearmatch.rules.dialects import writers
from nearmatch.rules.dialects.function_names import ALIASES
from nearmatch.rules.dialects.writers import Writer, operation, value, word
from nearmatch.rules.proofs import Translation


@dataclass(frozen=True)
class Form:
    """A row of the table. Its words are templates, as `writers.fill` reads them.

    In them, `{new}` is what the first splice writes, and `{fixed}` is the reported spot as it is
    after the change.
    """

    rule: str
    write: Writer
    proof: Translation | None = None
    """It is claimed only at a site that meets its proviso."""
    _: KW_ONLY
    message: str
    description: str = "wrote {fixed}"
    doubt: str = ""
    """Why the translation is only a guess. Without a doubt it is likely."""
    reports_whole: bool = False
    """Whether the reported spot is the whole form, and not only the text that is replaced."""


_REPLACED = "replaced {mark} with {new}"

# Each of these makes a row with the name and the usual words of one rule.
_operator = partial(
    Form, "replace_operator", message="Cypher writes {mark} as {new}.", description=_REPLACED
)
_not = partial(
    Form,
    "move_not",
    writers.leading_not,
    message="In Cypher, NOT stands before the whole test.",
    description="moved NOT before {bare[0]}",
)
_renamed = partial(
    Form,
    "rename_function",
    message="Cypher has no function {mark}. Did you mean {new}?",
    description=_REPLACED,
    reports_whole=True,
)
_spelt = partial(Form, "spell_out_function", message="This Neo4j has no function {mark}.")
_wrapped = partial(Form, "wrap_pattern", message="Cypher has a subquery for {mark}() of a pattern.")
_key_test = partial(
    Form, "replace_exists", writers.null_test, message="Cypher tests for a key with IS NOT NULL."
)
_updated = partial(Form, "update_syntax")
_rewritten = partial(Form, "replace_operator", message="Cypher has no {mark}.")

_COUNT, _EXISTS = value("COUNT {{ {bare[0]} }}"), value("EXISTS {{ {bare[0]} }}")
_JOINED = (
    "reduce(_text = null, _x IN collect({distinct}{0}) | coalesce(_text + %s, '') + toString(_x))"
)
_CASTS = {
    "toInteger": "BIGINT INT INTEGER",
    "toFloat": "DECIMAL DOUBLE FLOAT NUMERIC REAL",
    "toString": "CHAR STRING TEXT VARCHAR",
    "toBoolean": "BOOL BOOLEAN",
    "date": "DATE",
    "datetime": "DATETIME TIMESTAMP",
}
_DATE_PARTS = {
    **{part.lower(): _spelt(value(f"{{0}}.{part}")) for part in DATE_PARTS},
    "dayofmonth": _spelt(value("{0}.day")),
    "isodow": _spelt(value("{0}.dayOfWeek")),
    "dow": _spelt(operation("{0}.dayOfWeek % 7")),
    "dayofweek": _spelt(
        operation("{0}.dayOfWeek % 7 + 1"),
        doubt="Dialects number the days differently. This has Sunday as 1, as MySQL does.",
    ),
    "week": _spelt(
        value("{0}.week"), doubt="Dialects number the weeks differently. These are ISO's."
    ),
}
"""Each is both a function and a part that EXTRACT takes."""
_FIRST = "It may mean the first item of a list, or the first value of a group."

_ROWS = {
    # Operators.
    "!=": _operator(word("<>"), Translation.NOT_EQUAL),
    "!==": _operator(word("<>")),
    "==": _operator(word("="), Translation.EQUAL),
    "===, EQUALS": _operator(word("=")),
    "=>": _operator(word(">=")),
    "=<": _operator(word("<=")),
    "~=": _operator(word("=~"), doubt="Lua and MATLAB read it as <>."),
    "&&": _operator(word("AND")),
    "||": _operator(word("OR")),
    "!": _operator(word("NOT")),
    "MOD": _operator(word("%")),
    "DIV/2": _rewritten(value("toInteger({bare[0]} / {bare[1]})")),
    "MATCHES": _operator(word("=~")),
    "INCLUDES": _operator(word("CONTAINS")),
    "BEGINS WITH": _operator(word("STARTS WITH")),
    "END WITH": _operator(word("ENDS WITH")),
    "STARTSWITH, STARTS_WITH": _operator(word("STARTS WITH"), Translation.KEYWORD),
    "ENDSWITH, ENDS_WITH": _operator(word("ENDS WITH"), Translation.KEYWORD),
    "NOT NULL": _operator(word("IS NOT NULL")),
    "IS IN": _operator(word("IN")),
    "IS NOT IN": _operator(word("NOT IN")),
    "IS, IS NOT": _rewritten(
        writers.value_test,
        Translation.TRUTH_TEST,
        message="In Cypher, IS tests only for null, a type or a label.",
    ),
    "REGEXP/2, RLIKE/2, ~/2": _rewritten(
        writers.search, message="Cypher has no {mark}. It has =~, which must match the whole text."
    ),
    **{test: _not() for test in NEGATED_TESTS},
    "NOT IN": _not(Translation.NOT_IN),
    "NOT BETWEEN": _not(Translation.NOT_BETWEEN),
    # Dialects differ on case, on `\` and on `[a-z]`, so this has no proof.
    "LIKE/2, ILIKE/2": Form(
        "replace_like",
        writers.text_test,
        message="Cypher has no {mark}. It has CONTAINS, STARTS WITH, ENDS WITH and =~.",
        description="replaced LIKE: {fixed}",
    ),
    "BETWEEN/3": Form(
        "replace_between",
        writers.two_comparisons,
        Translation.BETWEEN,
        message="Cypher has no BETWEEN.",
        reports_whole=True,
    ),
    "IN (…)": Form(
        "bracket_list",
        writers.square_brackets,
        Translation.VALUE_LIST,
        message="A list stands in square brackets.",
        description="put the list in square brackets",
    ),
    # Functions that Cypher has under another name.
    **{alias: _renamed(word(name)) for alias, name in ALIASES.items()},
    "ifnull/2, nvl/2": _renamed(word("coalesce"), Translation.IF_NULL),
    "distance/2": _renamed(word("point.distance"), Translation.RENAMED_FUNCTION),
    "rels/1": _renamed(word("relationships"), Translation.RENAMED_FUNCTION),
    "toint/1": _renamed(word("toInteger"), Translation.RENAMED_FUNCTION),
    "length/1": _renamed(
        word("size"),
        Translation.LENGTH,
        message="Only a path has a length(). A text or a list has a size().",
    ),
    "size(path)": _renamed(word("length"), message="A path has a length(), and no size()."),
    "std, stddev": _renamed(word("stDev"), doubt="This is of a sample, and MySQL's is not."),
    "substr(0)": _renamed(word("substring")),
    "substr(1)": _renamed(writers.substring, message="Cypher has substring, which counts from 0."),
    "substr": _renamed(writers.substring, doubt="It counts from 0, and SQL's substr from 1."),
    # Functions that Cypher has as an operator, a field or a longer expression.
    "contains/2": _spelt(operation("{0} CONTAINS {1}")),
    "startswith/2": _spelt(operation("{0} STARTS WITH {1}")),
    "starts_with/2": _spelt(operation("{0} STARTS WITH {1}"), Translation.AFFIX_TEST),
    "endswith/2": _spelt(operation("{0} ENDS WITH {1}")),
    "ends_with/2": _spelt(operation("{0} ENDS WITH {1}"), Translation.AFFIX_TEST),
    "matches/2": _spelt(operation("{0} =~ {1}")),
    "regexplike/2": _spelt(operation("{0} REGEXP {1}")),
    "like/2": _spelt(operation("{0} LIKE {1}")),
    "in/2": _spelt(operation("{0} IN {1}")),
    "arraycontains/2": _spelt(operation("{1} IN {0}")),
    "equals/2": _spelt(operation("{0} = {1}")),
    "isnull/1": _spelt(operation("{0} IS NULL")),
    "isnotnull/1": _spelt(operation("{0} IS NOT NULL")),
    "mod/2": _spelt(operation("{0} % {1}")),
    "pow/2, power/2": _spelt(operation("{0} ^ {1}")),
    "log2/1": _spelt(operation("log({0}) / log(2)")),
    "concat": _spelt(writers.concatenation),
    "isnull/2": _spelt(value("coalesce({0}, {1})")),
    "if/3, iif/3": _spelt(value("CASE WHEN {0} THEN {1} ELSE {2} END"), Translation.IF),
    "datediff/2": _spelt(value("duration.inDays(date({1}), date({0})).days")),
    **{f"{part}/1, EXTRACT {part.upper()}/1": form for part, form in _DATE_PARTS.items()},
    ", ".join(DATE_WORDS): _spelt(writers.dotted_part, message="A part of a date follows a dot."),
    **{
        f"CAST AS {kind}": _spelt(value(name + "({bare[0]})"))
        for name, kinds in _CASTS.items()
        for kind in kinds.split()
    },
    "first(list)": _spelt(value("head({0})"), doubt=_FIRST),
    "first/1": _spelt(value("head(collect({0}))"), doubt=_FIRST),
    "median/1": _spelt(value("percentileCont({distinct}{0}, 0.5)")),
    "total/1": _spelt(value("toFloat(sum({distinct}{0}))")),
    "countdistinct/1": _spelt(value("count(DISTINCT {0})")),
    "groupconcat/1": _spelt(value(_JOINED % "','")),
    "groupconcat/2, listagg/2, stringagg/2": _spelt(value(_JOINED % "{1}")),
    "listagg/1": _spelt(
        value(_JOINED % "''"),
        doubt="Dialects differ on its separator. This has none, as in Oracle.",
    ),
    "apoc.coll.toset/1": _spelt(
        value(
            "reduce(_s = [], _x IN {0} | CASE WHEN any(_y IN _s WHERE "
            "_y = _x OR _y IS NULL AND _x IS NULL) THEN _s ELSE _s + [_x] END)"
        )
    ),
    "apoc.coll.flatten/1": _spelt(
        value("reduce(_all = [], _x IN {0} | _all + coalesce(_x, [null]))")
    ),
    "apoc.coll.sum/1": _spelt(value("reduce(_sum = 0.0, _x IN {0} | _sum + _x)")),
    "degree/1": _spelt(value("COUNT {{ ({0})--() }}")),
    # Older Cypher.
    "size(pattern), length(pattern)": _wrapped(_COUNT, Translation.PATTERN_SIZE),
    "count(pattern)": _wrapped(_COUNT, doubt="It may be meant to add up over a group's rows."),
    "size(pattern WHERE), count(pattern WHERE)": _wrapped(_COUNT),
    "exists(pattern), exists(pattern WHERE)": _wrapped(_EXISTS),
    "(pattern)": _wrapped(
        _EXISTS, message="A pattern in an expression may only test, and declares no variable."
    ),
    "SIZE {": _wrapped(
        word("COUNT"),
        message="COUNT counts a subquery's rows.",
        description=_REPLACED,
        reports_whole=True,
    ),
    "exists(key)": _key_test(Translation.KEY_EXISTS),
    "EXISTS {key}": _key_test(),
    "{name}": _updated(
        value("${mark}"),
        Translation.PARAMETER,
        message="{{{mark}}} is how Cypher 3 wrote a parameter. Write {new}.",
        description="replaced {{{mark}}} with {new}",
    ),
    "|:": _updated(
        word("|"),
        Translation.TYPE_CHOICE,
        message="Only the first type has a colon.",
        description=_REPLACED,
    ),
    "FILTER(IN), EXTRACT(IN)": _updated(
        writers.square_brackets,
        Translation.COMPREHENSION,
        message="A list comprehension has taken the place of {mark}().",
        description="replaced {mark}(…) with […]",
    ),
}
FORMS = {name: form for names, form in _ROWS.items() for name in names.split(", ")}
"""A later row takes the place of an earlier one."""
MISSPELT = _renamed(writers.nearest_function)
"""The form of a call that has no row."""
