"""Each search as a source of tiers for the engine."""
