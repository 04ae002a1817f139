"""CSV files, neo4j-admin's or ICIJ's, from however they were saved to their import."""
