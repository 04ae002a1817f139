"""Repairs of queries whose author had a wrong picture of the graph."""
