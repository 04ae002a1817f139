"""How many of a model's failing queries end in the right rows, with the adapters and without.

    python -m tests.benchmarks.adapters

A scripted model replays predictions.jsonl through the real LangChain and neo4j-graphrag.
"""

from collections import Counter, defaultdict

from langchain_neo4j import Neo4jGraph
from neo4j.exceptions import Neo4jError
from neo4j_graphrag.exceptions import Text2CypherRetrievalError
from neo4j_graphrag.retrievers import Text2CypherRetriever

from nearmatch.agents.graphrag import NearmatchRetriever
from nearmatch.agents.langchain import NearmatchGraph
from nearmatch_client import ClientError
from tests.benchmarks.assessment.__main__ import source_of
from tests.support.data import read_mistakes
from tests.support.models import ScriptedModel, context_of_chain
from tests.support.servers import install, loaded

RIGHT, SUGGESTED, MISLED = "right rows", "a right suggestion", "other rows, said to be fixed"
OUTCOMES = (RIGHT, SUGGESTED, MISLED, "a reason", "no reason", "an exception")


def through_chain(graph):
    def ask(cypher):
        rows = context_of_chain(graph, cypher, top_k=10**9)
        note = rows[0].pop("nearmatch", None) if rows else None
        return list(filter(None, rows)), note

    return ask


def through_retriever(retriever):
    def ask(cypher):
        retriever.llm.reply = cypher
        result = retriever.get_search_results("a question")
        return [record.data() for record in result.records], result.metadata.get("nearmatch")

    return ask


def outcome(ask, cypher, gold, plain):
    try:
        rows, note = ask(cypher)
    except (Neo4jError, Text2CypherRetrievalError, ClientError):
        return "an exception"
    if as_set(rows) == gold:
        return RIGHT
    if not note:
        return "no reason"
    if any(gives(plain, each["query"], gold) for each in note.get("suggestions", ())):
        return SUGGESTED
    return MISLED if "fixed_query" in note else "a reason"


def gives(plain, cypher, gold):
    try:
        return as_set(plain.query(cypher)) == gold
    except Neo4jError:
        return False


def as_set(rows):
    def text(value):
        return repr(sorted(value.items()) if isinstance(value, dict) else value)

    return {tuple(sorted(map(text, row.values()))) for row in rows}


def main():
    cases, tallies, programs = read_mistakes("predictions.jsonl"), defaultdict(Counter), install()
    for name in sorted({case["graph"] for case in cases}):
        with loaded(programs, source_of(name)) as graph:
            arguments = graph.endpoint.uri, "neo4j", graph.endpoint.password
            with (
                Neo4jGraph(*arguments, refresh_schema=False) as plain,
                NearmatchGraph(*arguments) as adapter,
                NearmatchGraph(*arguments, apply_fixes="likely") as bolder,
            ):
                ways = {
                    "Neo4jGraph": through_chain(plain),
                    "NearmatchGraph": through_chain(adapter),
                    'NearmatchGraph(apply_fixes="likely")': through_chain(bolder),
                } | {
                    kind.__name__: through_retriever(kind(graph.driver, ScriptedModel(""), "any"))
                    for kind in (Text2CypherRetriever, NearmatchRetriever)
                }
                for case in (case for case in cases if case["graph"] == name):
                    gold = as_set(plain.query(case["gold"]))
                    for way, ask in ways.items():
                        tallies[way][outcome(ask, case["query"], gold, plain)] += 1
    print(f"| through | {' | '.join(OUTCOMES)} |\n|{'---|' * (len(OUTCOMES) + 1)}")
    for way, tally in tallies.items():
        print(f"| `{way}` | {' | '.join(str(tally[each]) for each in OUTCOMES)} |")


if __name__ == "__main__":
    main()
