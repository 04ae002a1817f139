"""Rules that translate the operators and functions of SQL and of older Cypher.

To add a form, give it a row in `forms.py`. If it has a syntax of its own, first teach that to
`cypher/parser/foreign.py`.
"""
