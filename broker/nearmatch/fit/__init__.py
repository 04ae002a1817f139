"""How a query fits a graph: what the summary and the stored values say of each part."""
