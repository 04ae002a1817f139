"""Rules for a label, a type or a key that the graph lacks."""
