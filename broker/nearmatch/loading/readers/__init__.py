"""A reader for each format of table or export. `by_header.py` chooses among them."""
