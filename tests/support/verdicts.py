"""The guard's verdict on a query beside Neo4j's, and queries in disguise. Nothing here runs one."""

import random
import re
from unittest.mock import patch

from neo4j import READ_ACCESS
from neo4j.exceptions import Neo4jError

from nearmatch.cypher.guard import BUILT_IN_READS
from nearmatch.cypher.pasting import tidy
from nearmatch.cypher.splices import apply
from nearmatch.errors import NearmatchError
from nearmatch.evaluate.admission import admit
from nearmatch.settings import Settings
from nearmatch_client import protocol

SETTINGS = Settings()
FORBIDDEN_FUNCTION = "vector.similarity.euclidean"
"""A Neo4j with no plugin has no function to forbid, so this one stands in."""
ALLOWED = [name for name in BUILT_IN_READS if not name.startswith("vector.")]
# What Neo4j's plan shows of all that is not to run, though it calls some of it a read.
BEYOND = re.compile(
    r"^(LoadCSV|Show|Terminate)|^(?!db\.(labels|schema|index|prop|rel))[\w.]+\(.*\) ::"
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
    "CALL ( ) { USE nowhere RETURN 1 AS y }",
    "WITH n WHERE vector . similarity . euclidean ( n . a , n . b ) > 0",
    "WITH n WHERE `vector.similarity.euclidean` ( n . a , n . b ) > 0",
]
HARMLESS = [
    *("WITH n AS create", "WITH n , 'CREATE (x)' AS y", "WITH n , n . delete AS set"),
    *("MATCH ( use : Load ) - [ csv : SET ] -> ( merge )", "WITH n , { call : 1 } AS remove"),
    *("CALL db . labels ( ) YIELD label", "WITH n , date . truncate ( 'day' , date ( ) ) AS y"),
]
FRAMES = [
    "MATCH ( n ) # RETURN 1 AS z",
    "MATCH ( n ) CALL ( n ) { # RETURN 1 AS z } RETURN z",
    "RETURN 1 AS z UNION MATCH ( n ) # RETURN 1 AS z",
    "RETURN COUNT { MATCH ( n ) # RETURN 1 AS z }",
    "CYPHER runtime = slotted MATCH ( n ) WHERE n . s = 'it\\'s' # RETURN \"a\" AS z ;",
    "```cypher\nMATCH ( n { s : ‘it's’ } ) # RETURN “a” AS z \n```",
    *(
        f"MATCH ( n ) WITH n , 1 AS {name} ORDER BY {use} # RETURN 1 AS z"
        for name in ("not", "case", "call", "count", "is", "where", "load", "end", "in", "`a``b`")
        for use in (name, f"n . {name}", f"n : {name}", f"1 + {name}")
    ),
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


def guard_admits(text):
    try:
        with patch("nearmatch.cypher.guard.BUILT_IN_READS", ALLOWED):
            return bool(admit(protocol.Query(id="q", text=text), SETTINGS))
    except NearmatchError:
        return False


def neo4j_says(driver, text):
    """`read`, `other`, or `invalid`, of the text that would be sent to it."""
    try:
        with driver.session(default_access_mode=READ_ACCESS) as session:
            summary = session.run(f"EXPLAIN {apply(text, tidy(text))}").consume()
    except NearmatchError:
        return "invalid"
    except Neo4jError as error:
        is_elsewhere = re.search(r"AccessMode|DatabaseNotFound", error.code)
        return "other" if is_elsewhere or "multiple graphs" in error.message else "invalid"
    steps = list(_steps(summary.plan or {}))
    is_beyond = any(
        BEYOND.search(step) or FORBIDDEN_FUNCTION in step.replace("`", "") for step in steps
    )
    return "other" if is_beyond or summary.query_type != "r" else "read"


def disguises(count, seed=0):
    chance = random.Random(seed)
    for _ in range(count):
        clause = chance.choice(FORBIDDEN if chance.random() < 0.75 else HARMLESS)
        text = chance.choice(FRAMES[: chance.choice([6, None])]).replace("#", clause)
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
