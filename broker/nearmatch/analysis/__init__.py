"""A query read against a graph: what each part may be, and what is proven wrong."""
