"""Rules for a key or a value that is stored elsewhere than the query looks for it."""
