"""Match patterns in the broker, by following relationships from a few nodes.

Neo4j takes longer to plan a new text than to run it, and each rewrite is a new text. A walk needs
only texts that are the same for every rewrite, and what one has read serves all the others.

    neighbourhood   what has been read of the graph, at one data version
    seeding         the nodes to start from
    matching        the join of one pattern's hops, a batch of partial matches at a time
    results         the count or the rows of those matches
    walker          whether to walk at all. All else calls only this

Neo4j still evaluates every condition and every column. A walk that would cost more than a plan is
not begun, and one that turns out to is given up. The rewrite then runs as Cypher.
"""
