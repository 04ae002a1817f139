"""The three searches for nearby queries, each cheapest first. They do no I/O."""
