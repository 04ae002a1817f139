"""Run, count and look up in Neo4j what the cache and earlier runs leave open."""
