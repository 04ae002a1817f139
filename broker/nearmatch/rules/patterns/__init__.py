"""Rules for a pattern whose hops the graph does not have."""
