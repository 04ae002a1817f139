"""The Cypher that really runs for a rewrite, and what one run proves about another."""
