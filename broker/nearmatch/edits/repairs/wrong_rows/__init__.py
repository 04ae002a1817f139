"""Repairs of queries that have rows, but likely not those that were meant."""
