"""Searches that outlast a connection or a broker, and the history of them."""
