"""What is known of a graph without asking it: its summary, its ontology, and what they rule out."""
