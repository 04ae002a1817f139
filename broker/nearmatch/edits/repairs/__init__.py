"""The edits that only the assessment's fix makes, one a file. `table.py` lists them."""
