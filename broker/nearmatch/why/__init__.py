"""Why a query is empty, and the least that it must give up. Counts come from whoever calls."""
