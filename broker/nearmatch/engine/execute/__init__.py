"""Run in Neo4j the exact query, and those rewrites that caches and earlier runs leave open."""
