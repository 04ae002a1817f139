"""The language server: what `nearmatch check` finds, and the graph's names, in an editor."""
