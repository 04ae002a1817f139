"""Load files that do not declare their labels and types: plain tables and APOC's exports.

`readers/` turns each file into records, and `values/` finds the type of each column. `graph.py`
joins the records and writes them for neo4j-admin: read it first.
"""
