- id: nearmatch
  name: nearmatch check
  description: Check Cypher against a graph, or against its saved summary.
  entry: nearmatch check
  language: python
  files: '(?i)\.(cypher|cql|cyp|mdx?|markdown|adoc|asciidoc|ipynb|json|py|[cm]?[jt]s|[jt]sx|java|kts?|go|cs)$'
  # One process must see all the files, since one may create what another reads.
  require_serial: true
