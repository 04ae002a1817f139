"""The Cypher that really runs for a rewrite, and what one run proves about another.

A plain rewrite, which is MATCH clauses and a RETURN, runs as a plan with the same rows. Any other
runs as it is shown. The engine makes plans fast in these ways:

    shared starts   The nodes that pass a filter which many rewrites keep are found once, and the
                    rewrites start from their ids. Their types are parameters, so that Neo4j plans
                    each shape once.
    inference       Other rewrites get the labels, types and directions that the summary implies.
                    If every match must use a rare triple, they start there.
    detours         Neo4j can spend seconds behind one hub. So a rewrite with a cap on its rows
                    first avoids the hubs, and goes through them only if it finds too few rows.
    one trip        One trip fetches the first rows. If they are all, they give the count too.
    early DISTINCT  Where rows repeat, Neo4j is asked to drop the duplicates.
    working ahead   Under `paper`, the next tier uses the slots that the last slow rewrites of this
                    one leave idle. Its rows wait for their turn.

Rewrites are not merged into a few general queries. A text that takes its labels, types, directions
and columns as parameters could serve every path of one length, but Neo4j takes three times as long
to plan it and twice as long to run it, which gives back most of what the fewer plans save.
"""
