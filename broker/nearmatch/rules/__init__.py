"""The rules, one to a file. `rule.py` says what a rule is, and `registry.py` lists them all."""
