"""Translate SPARQL into conjuncts and a skeleton, over RDF that has one node for each term.

In the Cypher, a term is its node, or a map of the same properties where the graph may lack it.
"""
