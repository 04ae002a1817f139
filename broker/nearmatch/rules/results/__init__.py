"""Rules for a query whose result is plausible and wrong. Each speaks only if a run shows that."""
