"""All that speaks to Neo4j: runs, the data version and the summary."""
