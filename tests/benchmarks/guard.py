"""Hold each of the two barriers against writes to Neo4j's own verdict, by EXPLAIN.

python -m tests.benchmarks.guard [DISGUISES]
python -m tests.support.current tests.benchmarks.guard [DISGUISES]
"""

import asyncio
import sys
from collections import Counter

from tests.support.current import IS_CURRENT
from tests.support.data import read_table, tck_queries, tck_setups
from tests.support.servers import empty_graph
from tests.support.verdicts import (
    disguises,
    guard_admits,
    is_refused_on_purpose,
    neo4j_says,
    review_admits,
)

MISTAKES = {("other", True): "let through", ("read", False): "refused a read"}


async def main(count):
    sets = {
        "disguises": disguises(count, cypher_25=IS_CURRENT),
        "TCK": [*tck_queries(), *tck_setups()],
        "text2cypher": [row["cypher"] for row in read_table("text2cypher.csv")[::10]],
    }
    mistakes = 0
    with empty_graph() as graph:
        for name, texts in sets.items():
            tally = Counter()
            for text in dict.fromkeys(texts):
                tally[verdict := neo4j_says(graph.driver, text)] += 1
                if verdict == "invalid":
                    continue
                barriers = {
                    "guard": guard_admits(text),
                    "review": await review_admits(graph.driver, text),
                }
                for barrier, admits in barriers.items():
                    if mistake := MISTAKES.get((verdict, admits)):
                        if (barrier, verdict) == ("guard", "read") and is_refused_on_purpose(text):
                            tally["refused on purpose"] += 1
                            continue
                        tally[f"{barrier} {mistake}"] += 1
                        mistakes += 1
                        print(f"{barrier} {mistake}: {text!a}", flush=True)
            print(name, dict(tally), flush=True)
    return not mistakes


if __name__ == "__main__":
    sys.exit(0 if asyncio.run(main(int(sys.argv[1]) if sys.argv[1:] else 4000)) else 1)
