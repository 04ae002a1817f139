"""Tools for models: the MCP server, and adapters for LangChain and neo4j-graphrag."""
