"""Queries for the synthetic demo graph, each wrong in a way of its own."""

from nearmatch.loading import demo_graph

OPENING = (
    "MATCH (:Officer {name: 'the duchy of lancaster'})-[:officer_of]->(e:Entities) RETURN e.name"
)
"""The query that the demo shows when it starts."""

EXAMPLES = {
    "A typo and a wrong case": """\
MATCH (i:Intermediary)-[:conected_to]->(e:Entity)
WHERE i.name CONTAINS 'appleby'
RETURN e.name, e.jurisdiction_description""",
    "An arrow the wrong way round": """\
MATCH p = (:Officer {name: 'The Duchy of Lancaster'})<-[:officer_of]-(:Entity)<-[:officer_of]-()
RETURN p""",
    "A key that does not exist": """\
MATCH (a:Address {country: 'Bermuda'})--(o:Officer)--(e:Entity)
RETURN e.jurisdiction_description AS jurisdiction, count(*) AS entities
ORDER BY entities DESC""",
    "A missing hop": """\
MATCH (agent:Other)-[:intermediary_of]->(a:Address)
RETURN agent.name, a.name""",
    "A forgotten colon": """\
MATCH (o:Officer)-[registered_address]->(place)
RETURN labels(place) AS kind, count(*) AS links
ORDER BY links DESC""",
    "Right, but there is more nearby": """\
MATCH p = (:Officer {name: 'The Duchy of Lancaster'})-[*1..2]-(:Officer)
RETURN p""",
    "A flexible path": """\
MATCH p = APPROX((:Officer {name: 'The Duchy of Lancaster'})-[:officer_of]->+(o:Officer))
RETURN o.name, p""",
    "The Cypher paper's Q1": demo_graph.QUERY,
}
