"""Repairs of conditions that Neo4j accepts, and that can never be true."""
