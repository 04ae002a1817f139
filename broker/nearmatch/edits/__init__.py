"""The edits, one to a file. `table` lists them with their costs."""
