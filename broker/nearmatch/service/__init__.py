"""The one door to the engine: limits, metrics and the routing of requests."""
