"""Read the sheets of .xlsx and .ods files. `unpacking.py` is the way in."""
