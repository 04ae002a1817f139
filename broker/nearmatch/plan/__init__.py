"""How a rewrite's rows are got, and what one run proves about another.

A plain rewrite is MATCH clauses and a RETURN. Any other runs as it is shown. A plain one is walked
by `engine/walk` if that is cheap, for which this package has the parts that need no I/O:

    starts          The nodes that pass a filter, the ends of a rare hop, or else a sample.
    itineraries     The order of the hops, and the work to expect by the summary's degrees.
    questions       The texts that have Neo4j evaluate conditions and columns for given ids.

Otherwise it runs as a plan: a Cypher text with the same rows, made fast in these ways:

    inference       It gets the labels, types and directions that the summary implies, and the ids
                    of its start.
    detours         Neo4j can spend seconds behind one hub. So a rewrite with a cap on its rows
                    first avoids the hubs, and goes through them only if it finds too few rows.
    one trip        One trip fetches the first rows. If they are all, they give the count too.
    early DISTINCT  Unless the rows are to give the count, Neo4j is asked to drop duplicates.

Rewrites are not merged into a few general queries. A text that takes its labels, types, directions
and columns as parameters could serve every path of one length, but Neo4j takes three times as long
to plan it and twice as long to run it, which gives back most of what the fewer plans save.
"""
