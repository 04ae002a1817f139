"""APPROX, RELAX and FLEX: conjuncts of regular paths, from Cypher or SPARQL."""
