"""Load a graph into a private Neo4j.

`sources.py` is the way in. For tables and exports, read `pipeline.py` first.
"""
