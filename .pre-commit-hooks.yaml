- id: nearmatch
  name: nearmatch check
  description: Check Cypher against a graph, or against its saved summary.
  entry: nearmatch check
  language: python
  files: '\.(cypher|cql|md|markdown|py)$'
  # One process must see all the files, since one may create what another reads.
  require_serial: true
