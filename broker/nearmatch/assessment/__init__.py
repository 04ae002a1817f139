"""Decide whether a query is wrong, and find its fix. Nothing here does I/O."""
