"""Rules that translate the operators and functions of SQL and of older Cypher."""
