"""A private Neo4j and Redis, and the directory in which they keep their files."""
