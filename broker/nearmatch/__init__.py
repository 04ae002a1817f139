"""A streaming broker for approximate Cypher queries on Neo4j."""

from importlib.metadata import version

__version__ = version("nearmatch")
