"""Rules for a condition that Neo4j accepts, and that is never true."""
