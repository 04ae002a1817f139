"""Rules for text that Neo4j refuses. A change is taken only if it ends the error."""
