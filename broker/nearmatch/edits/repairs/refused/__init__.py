"""Repairs of queries that Neo4j refuses.

Each may propose freely. A correction is taken only if it ends the error that Neo4j has reported.
A correction names a proof only for a form that `translations.py` lists. It is a guess if the text
has several readings that give other rows, and none stands clear.
"""
