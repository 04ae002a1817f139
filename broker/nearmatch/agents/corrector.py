"""Keep LangChain's `validate_cypher` from erasing a query before nearmatch has seen it.

Its corrector turns a hop that the schema lacks into an empty query. The chain then hands its model
`[]` and never calls the graph, so no graph can mend that. LangChain has no hook for it either, and
so the chain's constructor is wrapped.
"""

from functools import wraps
from typing import Any

from langchain_neo4j import GraphCypherQAChain
from langchain_neo4j.chains.graph_qa.cypher_utils import CypherQueryCorrector


class _KeepingCorrector(CypherQueryCorrector):
    def correct_query(self, query: str) -> str:
        return super().correct_query(query) or query


def keep_queries_for(kind_of_graph: type) -> None:
    """Change the chains that are made on such a graph with LangChain's own corrector, no others."""
    construct = GraphCypherQAChain.__init__

    @wraps(construct)
    def construct_keeping(self: GraphCypherQAChain, **fields: Any) -> None:
        construct(self, **fields)
        corrector = self.cypher_query_corrector
        if isinstance(self.graph, kind_of_graph) and type(corrector) is CypherQueryCorrector:
            self.cypher_query_corrector = _KeepingCorrector(corrector.schemas)

    GraphCypherQAChain.__init__ = construct_keeping  # type: ignore[method-assign]
