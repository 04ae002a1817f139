"""A sure translation has the rows that its text has where it comes from, and no other is sure.

One table is stored in Neo4j, SQLite and DuckDB. A case is the text after RETURN, or after SELECT.
"""

import math
import re
import sqlite3
from collections import Counter
from contextlib import closing, suppress
from datetime import date
from itertools import chain, product
from typing import NamedTuple

import duckdb
import pytest

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.assessment.proposals import rules_for
from nearmatch.cypher.known_functions import DETERMINISTIC
from nearmatch.cypher.parser import parse
from nearmatch.cypher.parser.foreign import LOOKALIKES, OPERATORS
from nearmatch.rules.dialects.forms import FORMS
from nearmatch.rules.dialects.function_names import ALIASES, mistyped
from nearmatch.rules.dialects.sites import find_sites
from nearmatch.rules.proofs import Translation
from nearmatch.rules.registry import RULES
from nearmatch.rules.rule import Stage
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Summary
from tests.rules.cases import assessment_of

COLUMNS = {
    "id": "INTEGER",
    "a": "DOUBLE PRECISION",
    "b": "INTEGER",
    "s": "TEXT",
    "t": "TEXT",
    "flag": "BOOLEAN",
    "day": "DATE",
}
NUMBERS = product([None, -7.5, -1.0, 0.0, 1.0, 2.0, 8.0], [None, -1, 0, 1, 2, 5])
TEXTS = product([None, "", "ab", "Ab", "b\na", "é😀", "5%"], [None, "", "a", "B", "😀", "ab"])
FLAGS = [None, True, False, True, False]
DAYS = [None, *(date(2021, 1, day) for day in range(1, 8)), date(2020, 2, 29)]
ROWS = [
    (n, *numbers, *texts, FLAGS[n % len(FLAGS)], DAYS[n % len(DAYS)])
    for n, (numbers, texts) in enumerate(zip(NUMBERS, TEXTS, strict=True))
]
PARAMS = {"two": 2, "start": "_b%", "plain": "b", "regex": ".*", "quoted": r"\E.*\Q", "none": None}
SUGGESTED = ("likely", "guess")


def each_row(*expressions):
    return [f"r.id, {expression}" for expression in expressions]


FROM_SQL = {
    Translation.NOT_EQUAL: each_row("r.a != r.b", "r.s != r.t", "NOT r.a + 1 != r.b OR r.flag"),
    Translation.EQUAL: each_row("r.a == r.b", "r.s == r.t", "NOT r.a == -r.b AND r.flag"),
    Translation.VALUE_LIST: each_row("r.a IN (1, -7.5)", "r.s IN ('ab')", "r.a IN (r.b, NULL)"),
    Translation.NOT_IN: each_row(
        "r.s NOT IN ('', 'ab')", "r.a NOT IN (r.b, 2)", "r.flag OR r.a + 1 NOT IN (2, NULL)"
    ),
    Translation.BETWEEN: each_row(
        "r.a BETWEEN r.b AND 2",
        "r.a BETWEEN 2 AND -1",
        "r.s BETWEEN r.t AND 'b'",
        "NOT r.a BETWEEN -1 AND r.b + 1 AND r.flag",
    ),
    Translation.NOT_BETWEEN: each_row("r.flag OR r.a NOT BETWEEN r.b AND 2 AND r.id > 9"),
    Translation.TRUTH_TEST: each_row(
        *(f"(r.a > r.b) IS {test}" for test in ("TRUE", "FALSE", "NOT TRUE", "NOT FALSE")),
        "NOT (r.flag OR r.a > 0) IS TRUE",
    ),
    Translation.IF_NULL: each_row("ifnull(r.a, r.b)", "ifnull(r.s, r.t)", "nvl(r.s, r.t)"),
    Translation.IF: each_row("if(r.a > r.b, r.s, r.t)", "2 * iif(r.s IS NULL, r.b + 1, r.a)"),
    Translation.AFFIX_TEST: each_row(
        "starts_with(r.s, r.t)", "ends_with(r.s, r.t)", "starts_with(r.s, r.t) IS NULL"
    ),
    Translation.GROUP_BY: [
        "r.s, count(r.a), max(r.b) GROUP BY r.s",
        "r.s AS name, r.flag, count(*) GROUP BY name, r.flag",
        "r.s GROUP BY r.s",
        "r.flag GROUP BY r.flag, r.b",
        "count(*) GROUP BY abs(r.b)",
        "r.b + count(r.a) GROUP BY r.b",
        "r.flag, count(*) AS n GROUP BY r.flag HAVING n > 9",
        "r.s GROUP BY r.s HAVING max(r.a) > 0 OR r.s IS NULL",
        "count(r.a) GROUP BY r.flag, r.b HAVING count(*) != 1 AND r.b > 0",
        "r.b GROUP BY r.b HAVING min(r.id) > 0 ORDER BY max(r.id) DESC LIMIT 2",
    ],
    Translation.OFFSET: [
        "r.id ORDER BY r.id LIMIT 3 OFFSET 2",
        "r.a ORDER BY r.id LIMIT 9 OFFSET 40",
    ],
}
"""Each engine that takes one of these must give the fix's rows."""

SYNONYMS = {"nvl(": "ifnull("}
"""Neither engine has Oracle's name."""

PEOPLE = """
    CREATE (ann:Person {name: 'Ann', nick: '', tags: ['a', 'b']}), (ann)-[:LIKES]->(ann),
           (bo:Person {name: 'Bé😀', tags: []}), (cy:Person {name: 'Cy', nick: 'c'}),
           (ann)-[:KNOWS]->(bo), (ann)-[:KNOWS]->(cy), (bo)-[:LIKES]->(cy)
"""


def each_person(expression):
    return f"MATCH (p:Person) RETURN {expression} ORDER BY p.name"


FROM_CYPHER = {
    Translation.LENGTH: {
        each_person("length(p.name)"): [3, 3, 2],
        each_person("length(p.nick)"): [0, None, 1],
        each_person("length(p.tags)"): [2, 0, None],
        each_person("length([(p)-[:KNOWS]->(q) | q])"): [2, 0, 0],
    },
    Translation.RENAMED_FUNCTION: {
        "UNWIND [-2.7, '12', 'x', '', null] AS x RETURN toInt(x)": [-2, 12, None, None, None],
        "UNWIND [3, null] AS x RETURN distance(point({x: 0, y: 0}), point({x: x, y: 0}))": [
            3,
            None,
        ],
        "MATCH (p:Person) OPTIONAL MATCH w = (p)-[:LIKES]->() "
        "RETURN size(rels(w)) ORDER BY p.name": [1, 1, None],
    },
    Translation.KEY_EXISTS: {
        each_person("exists(p.nick)"): [True, False, True],
        each_person("NOT has(p.tags)"): [False, False, True],
        each_person("exists(p.nick) = exists(p.tags)"): [True, False, False],
        "UNWIND [{k: 1}, {}, null] AS m WITH m WHERE exists(m.k) RETURN m.k": [1],
    },
    Translation.PATTERN_SIZE: {
        each_person("size((p)-[:KNOWS]->())"): [2, 0, 0],
        each_person("1 + length((p)-[:KNOWS]->()-->())"): [2, 1, 1],
    },
    Translation.PARAMETER: {"RETURN {two} + 1": [3], "RETURN {none}": [None]},
    Translation.TYPE_CHOICE: {"MATCH ()-[r:KNOWS|:LIKES]->() RETURN count(r)": [4]},
    Translation.COMPREHENSION: {
        each_person("filter(x IN p.tags WHERE x > 'a')"): [["b"], [], None],
        each_person("extract(x IN p.tags | x + p.nick)"): [["a", "b"], [], None],
        "RETURN filter(x IN [1, null, 3] WHERE x > 1)": [[3]],
    },
    Translation.KEYWORD: {
        "MACTH (p:Person) WHER p.nick > 'a' RETRUN p.name": ["Cy"],
        "MATCH (p:Person) RETURN p.nick ORDERBY p.name DESK LIMT 2": ["c", None],
        "MATCH (p:Person)-[:KNOWS]->() RETURN DISTINT p.name": ["Ann"],
        each_person("p.nick = '' ADN p.name CONTAIN 'n'"): [True, False, False],
        each_person("p.nick STARTSWITH 'c'"): [False, None, True],
        each_person("p.nick STARTS_WITH ''"): [True, None, True],
        each_person("p.name ENDSWITH '😀'"): [False, True, False],
        each_person("p.nick ENDS_WITH 'C'"): [False, None, False],
    },
}
"""Each query has one column, with these values."""

UNPROVEN = {
    "duckdb": [
        *each_row(
            "r.s LIKE 'a%'",
            "r.s NOT LIKE '_b'",
            "r.s ILIKE '%B%'",
            *(f"r.s LIKE ${name}" for name in ("start", "plain", "regex", "quoted", "none")),
            "r.s LIKE r.t",
            "r.s ILIKE r.t || '_%'",
            *(f"r.flag IS {test}" for test in ("TRUE", "FALSE", "NOT TRUE", "NOT FALSE")),
            "r.a > r.b IS NOT TRUE",
            "if(r.flag, 1, 2)",
            "log2(r.id + 1)",
            "len(r.s)",
            "pow(-r.b, 2)",
            "year(r.day)",
            "EXTRACT(DOW FROM r.day)",
            "EXTRACT(ISODOW FROM r.day)",
        ),
        "median(r.a)",
        "median(DISTINCT r.id % 40)",
        "stddev_pop(r.a)",
        "r.s, count(*) GROUP BY 1",
        "r.s, r.flag, count(*) GROUP BY (r.s, r.flag)",
        "r.b GROUP BY 1 HAVING r.b > 0",
    ],
    "sqlite": [
        *each_row(
            "r.s REGEXP 'a'",
            "r.s NOT REGEXP '^a|%'",
            "r.s REGEXP $plain",
            "r.s IS 'ab'",
            "r.s IS NOT 'ab'",
            "r.b IS $none",
            "r.b IS NOT $two",
            "substr(r.s, 1, 1)",
            "substr(r.s, 2)",
            "substr(r.s, -2)",
            "CAST(r.a AS INTEGER)",
        ),
        "r.s, group_concat(r.b) GROUP BY r.s",
        "r.s, group_concat(r.t, '; ') GROUP BY r.s",
        "group_concat(DISTINCT r.b)",
        "r.s, total(r.a) GROUP BY r.s",
    ],
}
"""Dialects differ on these, or only one has them. The fix has the meaning of the engine named."""

UNPROVEN_VALUES = {
    "RETURN concat(1, 2)": ["12"],
    "RETURN concat('a', null)": [None],
    "RETURN concat([1], [2])": [[1, 2]],
    "UNWIND [2, 3, 4] AS day RETURN dayofweek(date({year: 2021, month: 1, day: day}))": [7, 1, 2],
    "RETURN datediff(datetime('2021-01-02T01:00'), datetime('2021-01-01T23:00'))": [1],
    "UNWIND [7.5, -7, null] AS x RETURN 1 + x DIV 2 * 3": [10, -8, None],
    "RETURN regexp_like('cat', 'a')": [True],
    "MATCH (p:Person {name: 'Ann'}) RETURN first(p.name)": ["Ann"],
    "MATCH (p:Person {name: 'Ann'}) RETURN first(p.tags)": ["a"],
    "UNWIND ['a', null, 'b'] AS x RETURN listagg(x)": ["ab"],
    "UNWIND [1, null, 2] AS x RETURN string_agg(x, '+')": ["1+2"],
    "RETURN apoc.coll.toSet([null, 1, 1, null, 2])": [[None, 1, 2]],
    "RETURN apoc.coll.flatten([[1], null, [2, 3]])": [[1, None, 2, 3]],
}
"""Neither engine has these as MySQL, Oracle or APOC has."""

NOT_SURE = [
    *each_row(
        # Dialects differ on what the operator or the function means.
        "r.a > 0 && r.b > 0",
        "r.a > 0 || r.b > 0",
        "r.a => r.b",
        "r.a ~= r.b",
        "r.b MOD 2",
        "ln(r.a)",
        "lcase(r.s)",
        "week(r.day)",
        # They differ on which operator binds first.
        "r.a != r.b IS NULL",
        "r.a < r.b != r.flag",
        "r.a = r.b IN (true, false)",
        "r.a = r.b NOT IN [true]",
        "r.a BETWEEN 1 AND r.b = r.flag",
        "r.s == r.t || r.s",
        # The subject would be computed twice.
        "rand() BETWEEN 0.2 AND 0.4",
        # The word may be another word.
        "r.flag NAND r.a > 0",
        "r.flag = tru",
        "toLowr(r.s)",
    ),
    "stddev(r.a)",
    "array_agg(r.a)",
    "r.s, r.t, count(*) GROUP BY r.s",
    "r.s, count(*) GROUP BY r.s HAVING r.a > 0",
    "r.s, count(*) GROUP BY r.s ORDER BY 2",
    "r.s, count(*) GROUP BY r.s DESC",
    "r.s, count(*) GROUP BY r.s, count(*)",
    "r.b AS r, count(*) GROUP BY r",
    "r.id ORDER BY r.id DSC",
    "r.id ORDER BY r.id LIMIT 3 SKIP 2",
]
NOT_SURE_QUERIES = [
    "MATCH (p:Person) OPTIONAL MATCH (p)-[:KNOWS]->(q) RETURN NOT exists(q.nick)",
    "MATCH (p:Person) OPTIONAL MATCH (p)-[:KNOWS]->(q) RETURN size((q)-->())",
    "MATCH (p:Person)-[:KNOWS]->(q) WITH q RETURN size((p)-->())",
    "MATCH (p:Person) RETURN count((p)-[:KNOWS]->(q))",
    "MATCH (p:Person) WITH p.name AS n, count(*) AS k WHERE size((p)-->()) > 1 RETURN n",
    "SELECT p.name FROM Person p",
    "MATCH (p:Person RETURN p.name",
    "MATCH (p:Person) RETURN p.name WHERE p.nick = 'c'",
    "MATCH (person:Person) RETURN persn.name",
]
NO_FIX = each_row(
    "rank()",
    "lag(r.a)",
    "lead(r.s)",
    "log3(r.a)",
    "dot(r.flag)",
    "district - 1",
    "filter(r.a, r.b)",
)

RIGHT = [
    "MATCH (r:Row) WHERE r.s <> '!=' AND NOT r.a IN [1, 2] RETURN r.id, r.s || r.t",
    "MATCH (r:Row) WHERE r IS Row AND r.a IS NOT NULL RETURN coalesce(r.a, r.b), log(r.a)",
    "MATCH (r:Row) WITH r.a AS between, r.b AS div, r.s AS like RETURN between, div, like",
    "MATCH (r:Row) WITH r.s AS group, count(*) AS having WHERE having > 1 RETURN group",
    "MATCH (r:Row) WITH r ORDER BY r.id LIMIT 5 OFFSET 2 RETURN r.id",
    "MATCH (r:Row) WITH r, [1, 2] AS ids WHERE r.id IN (ids) RETURN r {ids}",
    "MATCH (r:Row) WITH r.id AS retrun, r.s AS startswith RETURN retrun, startswith",
    "MATCH w = (p:Person)-[:KNOWS|LIKES]->() WHERE exists((p)-->()) RETURN length(w)",
    "MATCH (p:Person {name: 'Ann'}), (q:Person {name: 'Cy'}) "
    "RETURN length(shortestPath((p)-[*]->(q))), size([(p)-->(x) | x])",
]


class Fix(NamedTuple):
    confidence: str = ""
    cypher: str = ""
    rows: list | None = None


def in_cypher(case):
    return f"MATCH (r:Row) RETURN {case}"


def in_sql(case):
    ends = (case.find(clause) for clause in (" GROUP BY", " ORDER BY") if clause in case)
    end = min(ends, default=len(case))
    return f"SELECT {case[:end]} FROM row_table r{case[end:]}"


@pytest.fixture(scope="module")
def engines():
    with closing(sqlite3.connect(":memory:")) as sqlite, duckdb.connect() as duck:
        # SQLite leaves REGEXP to the application, and its own extension searches.
        sqlite.create_function("regexp", 2, search)
        for engine in sqlite, duck:
            engine.execute(f"CREATE TABLE row_table ({', '.join(map(' '.join, COLUMNS.items()))})")
            rows = [(*row, day and day.isoformat()) for *row, day in ROWS]
            engine.executemany(
                f"INSERT INTO row_table VALUES ({', '.join('?' * len(COLUMNS))})", rows
            )
        yield {"sqlite": sqlite, "duckdb": duck}


def search(pattern, text):
    return None if text is None else bool(re.search(pattern, text))


@pytest.fixture
def ask(graph, broker):
    """Return a function that gives a query's fix, with the rows that Neo4j has for it."""
    rows = [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]
    graph.run("UNWIND $rows AS row CREATE (r:Row) SET r = row", rows=rows)
    graph.run(PEOPLE)

    def ask(text):
        stream = broker.ask(text, PARAMS, profile="default", when="if_wrong")
        fix = (assessment_of(stream) or {}).get("fix")
        if not fix:
            return Fix()
        return Fix(fix["confidence"], fix["cypher"], graph.run(fix["cypher"], **PARAMS))

    return ask


def run_sql(engine, case):
    text = in_sql(case)
    for name, synonym in SYNONYMS.items():
        text = text.replace(name, synonym)
    used = {name: value for name, value in PARAMS.items() if f"${name}" in text}
    return engine.execute(text, used).fetchall()


def comparable(rows):
    """SQLite has no booleans, and engines differ in a float's last digits."""

    def plain(value):
        return round(float(value), 9) + 0.0 if isinstance(value, int | float) else value

    return Counter(tuple(map(plain, row)) for row in rows)


def with_sorted_items(rows):
    """No engine promises the order in which `group_concat`, in the last column, joins its items."""
    return [[*row[:-1], row[-1] and tuple(sorted(re.split("(,|; )", row[-1])))] for row in rows]


def analyse(text):
    return AnalysedQuery(parse(text), SchemaGraph(Summary((), {}, {})), PARAMS)


def corrections_of(text):
    analysed = analyse(text)
    return [each.change for rule in rules_for(Stage.REFUSED) for each in rule.detect(analysed)]


def cases_of(proof):
    return [*map(in_cypher, FROM_SQL.get(proof, ())), *FROM_CYPHER.get(proof, ())]


@pytest.mark.parametrize("proof", Translation)
def test_each_translation_has_cases_that_use_it(proof):
    assert cases_of(proof)
    for text in cases_of(proof):
        assert proof in {correction.proof for correction in corrections_of(text)}, text


def test_each_proven_row_of_the_table_has_a_case():
    for key, form in FORMS.items():
        names = {site.name for text in cases_of(form.proof) for site in find_sites(analyse(text))}
        assert not form.proof or key.partition("/")[0] in names, key


def test_the_table_has_each_operator_of_the_parser_and_names_only_rules():
    assert {*OPERATORS, *LOOKALIKES} <= {key.partition("/")[0] for key in FORMS}
    assert {form.rule for form in FORMS.values()} <= RULES.keys()


@pytest.mark.parametrize(
    "expression",
    [
        "to_int(r.a)",
        "if_null(r.a, r.b)",
        "EXISTS { r.a }",
        "filter(x IN [1], r.a)",
        "extract(x IN [1] | abs(x)",
        "`!=`(r.a, r.b)",
    ],
)
def test_what_only_resembles_a_proven_form_claims_no_proof(expression):
    assert not any(change.proof for change in corrections_of(in_cypher(expression)))


def test_sure_sql_has_the_rows_of_every_engine_that_takes_it(ask, engines):
    for case in chain(*FROM_SQL.values()):
        fix = ask(in_cypher(case))
        assert fix.confidence == "sure", case
        answers = []
        for engine in engines.values():
            with suppress(sqlite3.OperationalError, duckdb.CatalogException):
                answers.append(comparable(run_sql(engine, case)))
        assert answers, case
        assert all(answer == comparable(fix.rows) for answer in answers), case


def test_sure_cypher_has_the_values_that_it_had(ask):
    for cases in FROM_CYPHER.values():
        for text, values in cases.items():
            fix = ask(text)
            assert fix.confidence == "sure", text
            assert fix.rows == [[value] for value in values], text


def test_a_fix_without_a_proof_still_has_one_dialects_meaning(ask, engines):
    for name, cases in UNPROVEN.items():
        for case in cases:
            fix = ask(in_cypher(case))
            assert fix.confidence in SUGGESTED, case
            ours, theirs = fix.rows, run_sql(engines[name], case)
            if "group_concat" in case:
                ours, theirs = map(with_sorted_items, (ours, theirs))
            assert comparable(ours) == comparable(theirs), case
            assert set(re.findall(r"\$\w+", case)) == set(re.findall(r"\$\w+", fix.cypher)), case
    for text, values in UNPROVEN_VALUES.items():
        fix = ask(text)
        assert fix.confidence in SUGGESTED, text
        assert fix.rows == [[value] for value in values], text


def test_what_has_several_readings_is_suggested_and_not_sure(ask):
    for text in *map(in_cypher, NOT_SURE), *NOT_SURE_QUERIES:
        assert ask(text).confidence in SUGGESTED, text


def test_right_queries_and_unknown_functions_get_no_fix(ask):
    for text in *RIGHT, *map(in_cypher, NO_FIX):
        assert ask(text) == Fix(), text


def test_no_real_function_is_taken_for_a_typo(engines):
    catalogues = (
        engines["sqlite"].execute("SELECT name FROM pragma_function_list"),
        engines["duckdb"].execute("SELECT function_name FROM duckdb_functions()"),
    )
    names = {name for catalogue in catalogues for [name] in catalogue.fetchall()}
    names |= {*dir(math), *dir(str), *dir(list)}
    foreign = {name.lower() for name in names} - DETERMINISTIC - ALIASES.keys()
    assert {name: own for name in foreign if (own := mistyped(name))} == {}
