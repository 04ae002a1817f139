"""An index that helps to look up a value."""

from typing import NamedTuple

from nearmatch.cypher.quoting import quote_name


class Index(NamedTuple):
    """An index, as it serves one key of one label or type."""

    kind: str
    """RANGE, TEXT or FULLTEXT."""
    is_node: bool
    owner: str
    key: str
    name: str = ""
    is_shared: bool = False
    """Whether it also holds the values of other keys, labels or types."""

    @property
    def statement(self) -> str:
        """The Cypher that creates it."""
        owner, value = quote_name(self.owner), f"n.{quote_name(self.key)}"
        pattern = f"(n:{owner})" if self.is_node else f"()-[n:{owner}]-()"
        keys = f"EACH [{value}]" if self.kind == "FULLTEXT" else f"({value})"
        return f"CREATE {self.kind} INDEX FOR {pattern} ON {keys}"
