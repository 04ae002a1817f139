"""Repairs of queries that Neo4j refuses.

Each may propose freely. A correction is taken only if it ends the error that Neo4j has reported.
"""
