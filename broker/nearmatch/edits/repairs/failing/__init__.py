"""Repairs of queries that fail as they run, because the data does not fit an expression."""
