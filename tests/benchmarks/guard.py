"""Hold the read-only guard to Neo4j's own verdict, by EXPLAIN.

python -m tests.benchmarks.guard [DISGUISES]
"""

import sys
from collections import Counter

from tests.support.data import read_table, tck_queries, tck_setups
from tests.support.servers import empty_graph
from tests.support.verdicts import disguises, guard_admits, neo4j_says

MISTAKES = {("other", True): "let through", ("read", False): "refused a read"}


def main(count):
    sets = {
        "disguises": disguises(count),
        "TCK": [*tck_queries(), *tck_setups()],
        "text2cypher": [row["cypher"] for row in read_table("text2cypher.csv")],
    }
    mistakes = 0
    with empty_graph() as graph:
        for name, texts in sets.items():
            tally = Counter()
            for text in dict.fromkeys(texts):
                verdicts = neo4j_says(graph.driver, text), guard_admits(text)
                tally[MISTAKES.get(verdicts, verdicts[0])] += 1
                if verdicts in MISTAKES:
                    mistakes += 1
                    print(f"{MISTAKES[verdicts]}: {text!a}", flush=True)
            print(name, dict(tally), flush=True)
    return not mistakes


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if sys.argv[1:] else 20_000) else 1)
