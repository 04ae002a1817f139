"""The search of the profile `why_empty`: the least that a query must give up to have rows."""
