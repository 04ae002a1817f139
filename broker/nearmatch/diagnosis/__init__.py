"""Why a query is empty: its conflicts and their reasons. Counts come from the caller."""
