"""Check the Cypher in a project's files: find it, report on it, and mend it."""
