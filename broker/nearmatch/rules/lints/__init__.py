"""Rules for a query that fits the graph, and still fails or has other rows than were meant."""
