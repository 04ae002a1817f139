"""A small graph on which each surface asks why a row is there, or missing."""

GRAPH = """
UNWIND [['Ann', ['Drugs', 'Drugs']], ['Bob', ['Theft', 'Theft']],
        ['Cy', ['<b>Fraud\\u001b']], ['Di', []]] AS each
CREATE (p:Person {name: each[0], born: date('1990-01-0' + (size(each[0]) + size(each[1])))})
FOREACH (type IN each[1] | CREATE (p)-[:PARTY_TO]->(:Crime {type: type}))
"""
DRUGS = "MATCH (p:Person)-[:PARTY_TO]->(c:Crime) WHERE c.type = 'Drugs' RETURN p.name, p.born"
"""It has Ann twice. Its condition keeps Bob and Cy out, and its hop Di."""
NOBODY = "MATCH (p:Person {name: 'Bob'})-[:PARTY_TO]->(c:Crime) WHERE c.type = 'Drugs' RETURN c"
"""It is empty, and either of its conditions can be dropped."""
