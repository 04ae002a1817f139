"""A streaming broker for approximate Cypher queries on Neo4j."""

__version__: str


def __getattr__(name: str) -> str:
    """Look the version up only on request, since that would slow the start of every command."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version("nearmatch")
