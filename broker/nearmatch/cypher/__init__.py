"""Text to pattern and back: tokens, parser, scopes, printer and the read-only guard."""
