"""A private Neo4j and Redis, the loaders, and the demo graph."""
