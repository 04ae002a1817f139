"""Rules that loosen a query. They give nearby queries, and never a fix."""
