"""Read each kind of file as records of nodes and relationships."""
