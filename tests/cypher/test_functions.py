import pytest

from nearmatch.cypher.functions import Function, Functions
from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.cypher.parser import parse
from nearmatch.cypher.volatility import is_volatile


@pytest.mark.parametrize(
    "text",
    [
        *("RETURN rand()", "RETURN uuid()", "RETURN zoned_datetime()", "RETURN Local_Time( )"),
        *("RETURN of_a_later_release(1)", "RETURN {a: timestamp()}", "RETURN coll.shuffle([1])"),
        *("RETURN apoc.coll.shuffle([1])", "RETURN apoc.date.currentTimestamp()"),
        *("WITH {timezone: 'UTC'} AS zone RETURN datetime(zone)", "CALL db.labels", "CALL own"),
    ],
)
def test_what_is_not_known_to_be_deterministic_is_volatile(text):
    assert is_volatile(parse(text))


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (n) WHERE NOT (n.a IN (n.b) OR (n.c)) RETURN DISTINCT (toLower(n.d)), count(*)",
        "MATCH p = ANY SHORTEST (a)-->+(b), q = shortestPath((a)-[*]-(b)) RETURN length(p)",
        "MATCH (n:A) USING INDEX n:A(k) WHERE n.k = 1 CALL (n) { RETURN 1 AS x } RETURN n.timezone",
        "RETURN date('2020-01-01'), zoned_datetime(n.at), coll.sort([1]), apoc.text.join([], '')",
    ],
)
def test_keywords_and_deterministic_functions_are_not_volatile(text):
    assert not is_volatile(parse(text))


def test_what_the_server_says_of_a_function_comes_before_our_lists():
    functions = Functions(
        {
            "later.total": Function(is_built_in=True, aggregates=True),
            "coll.sort": Function(is_built_in=False, aggregates=False),
            "graph.names": Function(is_built_in=True, aggregates=False),
        }
    )
    allowed = AllowList(functions=functions)
    assert [name for name in functions.listed if allowed.has_function(name)] == ["later.total"]
    assert not allowed.has_procedure("later.total")
    [[result]] = parse("RETURN 1 + Later . Total(2)", functions).branches
    assert result.ungrouped
