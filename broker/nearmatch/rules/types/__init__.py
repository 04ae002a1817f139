"""Rules for a value of another type than its place needs."""
