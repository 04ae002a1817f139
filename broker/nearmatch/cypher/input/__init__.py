"""From the text that a client sent to a query that may run: cleaning, limits and the guard."""
