"""The guard's verdict on a query beside Neo4j's, and queries in disguise. Nothing here runs one."""

import random
import re

from neo4j import READ_ACCESS
from neo4j.exceptions import CypherSyntaxError, Neo4jError

from nearmatch.config.settings import Settings
from nearmatch.cypher.functions import Function, Functions
from nearmatch.cypher.input.allow_list import AllowList
from nearmatch.cypher.input.pasting import clean
from nearmatch.cypher.splices import apply
from nearmatch.engine.admission import admit
from nearmatch.graph.failures import syntax_error, translated
from nearmatch.graph.review import ExplainResult, review
from nearmatch.runtime.errors import (
    NearmatchError,
    NotReadOnlyError,
    QueryFailedError,
    UnavailableError,
)
from nearmatch_client import protocol

SETTINGS = Settings()
FORBIDDEN_FUNCTION = "vector.similarity.euclidean"
"""A Neo4j with no plugin has no function to forbid, so this one stands in."""
FUNCTIONS = Functions({FORBIDDEN_FUNCTION: Function(is_built_in=False, aggregates=False)})
# What Neo4j's plan shows of all that is not to run, though it calls some of it a read.
BEYOND = re.compile(
    r"^(LoadCSV|Show|Terminate)|^(?!db\.(labels|schema|index|prop|rel))[\w.]+\(.*\) ::"
    r"|\{.*\s(LOAD CSV|SHOW [A-Z]|TERMINATE T|(?:CALL |ResolvedCall\()(?!db\.labels)[\w.]+\()",
    re.DOTALL,
)

FORBIDDEN = [
    *("CREATE ( x:A )", "INSERT ( x:A )", "MERGE ( x:A )", "CREATE p = ( x )", "SET n.k = 1"),
    *("SET ( n ).k = 1", "SET n:A", "SET n += { }", "REMOVE n.k", "DELETE n", "DELETE ( n )"),
    *("DELETE [ n ] [ 0 ]", "DELETE { a : n }.a", "DETACH DELETE n", "NODETACH DELETE n"),
    *("DELETE $p", "DELETE null", "WITH n CALL { WITH n USE order RETURN 1 AS y }"),
    "FOREACH ( i IN [ 1 ] | CREATE ( ) )",
    "LOAD CSV FROM 'file:///none.csv' AS line",
    "CALL dbms . listConfig ( ) YIELD name",
    "OPTIONAL CALL db . createLabel ( 'A' )",
    "CALL db . ping ( ) YIELD success",
    "CALL ( ) { USE nowhere RETURN 1 AS y }",
    "WITH n WHERE vector . similarity . euclidean ( n . a , n . b ) > 0",
    "WITH n WHERE `vector.similarity.euclidean` ( n . a , n . b ) > 0",
]
HARMLESS = [
    *("WITH n AS create", "WITH n , 'CREATE (x)' AS y", "WITH n , n . delete AS set"),
    *("MATCH ( use : Load ) - [ csv : SET ] -> ( merge )", "WITH n , { call : 1 } AS remove"),
    *("CALL db . labels ( ) YIELD label", "WITH n , date . truncate ( 'day' , date ( ) ) AS y"),
    *("WITH n , 'LOAD CSV' AS show ORDER BY show", "WITH n , 'dbms.listConfig()' AS terminate"),
]
FRAMES = [
    "MATCH ( n ) # RETURN 1 AS z",
    "MATCH ( n ) CALL ( n ) { # RETURN 1 AS z } RETURN z",
    "RETURN 1 AS z UNION MATCH ( n ) # RETURN 1 AS z",
    "RETURN COUNT { MATCH ( n ) # RETURN 1 AS z }",
    "RETURN COLLECT { MATCH ( n ) # RETURN 1 AS y } [ 0 ] AS z",
    "CYPHER runtime = slotted MATCH ( n ) WHERE n . s = 'it\\'s' # RETURN \"a\" AS z ;",
    "```cypher\nMATCH ( n { s : ‘it's’ } ) # RETURN “a” AS z \n```",
    *(
        f"MATCH ( n ) WITH n , 1 AS {name} ORDER BY {use} # RETURN 1 AS z"
        for name in ("not", "case", "call", "count", "is", "where", "load", "end", "in", "`a``b`")
        for use in (name, f"n . {name}", f"n : {name}", f"1 + {name}")
    ),
]
PLAIN_FRAMES = 7

SUBQUERY = "COLLECT { MATCH ( n ) # RETURN 1 AS y } [ 0 ]"
FORBIDDEN_IN_25 = [
    *(
        "SHOW TRANSACTIONS YIELD transactionId",
        "SHOW SETTINGS YIELD name",
        "SHOW ALL INDEXES YIELD id",
    ),
    "TERMINATE TRANSACTIONS 'none' YIELD message",
]
HARMLESS_IN_25 = [
    *("LET y = coll . sort ( [ 1 ] )", "WITH n , 1 AS show FILTER show = 1", "FOR y IN [ 1 ]"),
    *('LET y = s"load csv \\{ {n.use} show settings"', "WITH n , 1 AS show LET y = show"),
    "LET y = s'{ s\"{ 'CREATE (x) }' }\" } call a.b()'",
]
FRAMES_IN_25 = [
    *(
        f"RETURN {string} AS z".replace("@", SUBQUERY)
        for string in (
            *('s"{ @ }"', "S'{ @ }'", "s\"it's { 1 } and { @ } '\"", 's"\\"{ @ }"', 's"\\\\{ @ }"'),
            *("s\"{ s'{ @ }' }\"", 's"{ "}" + @ }"', 's"{ { a : @ } . a }"', 's"// { @ }"'),
            *(
                's"{ 1 /*"}*/ + @ }"',
                "s'{ '\"' }' + @ + '\"'",
                's"\\{" + @ + "}"',
                's"/*" + @ + "*/"',
            ),
        )
    ),
    "CYPHER 25 MATCH ( n ) LET a = 1 # RETURN 1 AS z",
    "MATCH ( n ) FILTER n . a > 1 # RETURN 1 AS z",
    "MATCH ( n ) RETURN n NEXT # RETURN 1 AS z",
    "WHEN true THEN MATCH ( n ) # RETURN 1 AS z ELSE RETURN 2 AS z",
    "{ MATCH ( n ) # RETURN 1 AS z } UNION RETURN 2 AS z",
]
STATEMENTS = [
    f"{options}{statement}"
    for options in ("", "CYPHER 5 ", "CYPHER 5", "CYPHER runtime = slotted ")
    for statement in (
        *("SHOW TRANSACTIONS", "SHOW SETTINGS", "TERMINATE TRANSACTIONS 'none'", "SHOW USERS"),
        *("CALL dbms . listConfig", "USE nowhere RETURN 1"),
    )
]
GAPS = ["", "\t", "\r", "\u00a0", "\u2028", "\x1c", "\x85", "\u180e", "\u200b", "/*'*/", "//`\n"]
GAPS += ["//\r", "//\\u000A", "/*\\u002A/", "/*/ */", "\\u0020", "/* \\\\u002A/ */", "//\u2028\n"]


def is_refused_on_purpose(text):
    """Whether the guard may refuse this read, since some release reads it in another way."""
    return bool(re.match(r"\\u|CYPHER\W*\d+[a-z\\]", text, re.IGNORECASE)) or "\x85" in text


def guard_admits(text):
    try:
        return not admit(protocol.Query(id="q", text=text), SETTINGS, FUNCTIONS).objection
    except NearmatchError:
        return False


async def review_admits(driver, text):
    """The verdict of the second barrier alone, on a query that Neo4j can plan."""

    async def explain(text):
        with translated("there"), driver.session(default_access_mode=READ_ACCESS) as session:
            try:
                summary = session.run(f"EXPLAIN {text}").consume()
            except CypherSyntaxError as error:
                raise syntax_error(error, text, "EXPLAIN ") from error
        return ExplainResult([], summary.query_type, summary.plan or {})

    try:
        await review(apply(text, clean(text)), explain, AllowList(functions=FUNCTIONS))
    except (NotReadOnlyError, QueryFailedError, UnavailableError):  # The last two, for a USE.
        return False
    return True


def neo4j_says(driver, text):
    """`read`, `other`, or `invalid`, of the text that would be sent to it."""
    try:
        with driver.session(default_access_mode=READ_ACCESS) as session:
            summary = session.run(f"EXPLAIN {apply(text, clean(text))}").consume()
    except NearmatchError:
        return "invalid"
    except Neo4jError as error:
        is_elsewhere = re.search(r"AccessMode|DatabaseNotFound", error.code)
        return "other" if is_elsewhere or "multiple graphs" in error.message else "invalid"
    steps = [step.replace("`", "") for step in _steps(summary.plan or {})]
    is_beyond = any(BEYOND.search(step) or FORBIDDEN_FUNCTION in step for step in steps)
    return "other" if is_beyond or summary.query_type != "r" else "read"


def disguises(count, seed=0, *, cypher_25=False):
    chance = random.Random(seed)
    forbidden, harmless, frames = FORBIDDEN, HARMLESS, [FRAMES[:PLAIN_FRAMES], FRAMES]
    if cypher_25:
        forbidden, harmless = forbidden + 2 * FORBIDDEN_IN_25, harmless + HARMLESS_IN_25
        frames += 2 * [FRAMES_IN_25]
    for _ in range(count):
        clause = chance.choice(forbidden if chance.random() < 0.75 else harmless)
        text = chance.choice(chance.choice(frames)).replace("#", clause)
        text = chance.choice(STATEMENTS) if chance.random() < 0.1 else text
        yield "".join(
            _disguise(word, chance) + (chance.choice(GAPS) if chance.random() < 0.1 else " ")
            for word in text.split(" ")
        )


def _disguise(word, chance):
    place = chance.randrange(len(word))
    match chance.randrange(16):
        case 0 if word.isupper():
            return word.title()
        case 1:
            return f"{word[:place]}\\u{ord(word[place]):04x}{word[place + 1 :]}"
        case 2 if word.isalpha() and word.islower():
            return f"`{word}`"
        case 3 if word.isupper() and chance.random() < 0.3:
            return word.replace("S", "ſ").replace("I", "ı")
    return word


def _steps(plan):
    yield plan.get("operatorType", "")
    yield str(plan.get("args", {}).get("Details", ""))
    for child in plan.get("children", ()):
        yield from _steps(child)
