"""Import CSV files in neo4j-admin's or ICIJ's layout, however they were saved."""
