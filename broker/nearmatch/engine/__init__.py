"""From a query to its stream of events: tiers, barriers and de-duplication."""
