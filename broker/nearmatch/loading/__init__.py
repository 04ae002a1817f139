"""Load a graph into a private Neo4j. `sources.py` is the way in."""
