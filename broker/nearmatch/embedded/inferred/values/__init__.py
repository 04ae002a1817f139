"""Find what type of value a cell or a column holds, and write it as neo4j-admin reads it."""
