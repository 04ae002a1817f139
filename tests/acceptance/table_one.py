"""Table I of "Approximate Querying for the Property Graph Language Cypher", in straight quotes."""

_DUCHY = "MATCH (o:Officer {name: 'The Duchy of Lancaster'})"
_JURISDICTIONS = (
    "RETURN e.jurisdiction_description AS jurisdiction, COUNT(*) AS num ORDER BY num DESC"
)
_COURT = """a.name CONTAINS "Canon's Court; PO Box\""""

QUERIES = {
    "Q1": "MATCH (e1)-[:intermediary_of]->(e2)-[:related_to]-(e3) RETURN e1.name, e2.name, e3.name",
    "Q2": "MATCH (o:Officer)-[:intermediary_of]->(e1:Entity)-[:officer_of]-(e2) "
    "RETURN o.name, e1.name , e2.name",
    "Q3": "MATCH (o1:Officer)-[:officer_of]->(o2:Officer)-[:registered_address]->(a:Address) "
    "RETURN o1.name, o2.name, a.name",
    "Q4": f"{_DUCHY}-[*1..2]-(e:Officer) RETURN o.name, e.name",
    "Q5": "MATCH (i:Intermediary)-[:connected_to]->(e:Entity:Intermediary) "
    "WHERE i.name CONTAINS 'Appleby' RETURN i.name, e.name",
    "Q6": f"MATCH (a:Address {{country: 'US'}})--(o:Officer)--(e:Entity) {_JURISDICTIONS}",
    "Q7": "MATCH (o1:Officer)-[:officer_of]->(e1:Entity)-[:registered_address]->(a:Address)"
    "<-[:registered_address]-(e2:Entity)<-[:officer_of]-(o1) "
    f"WHERE {_COURT} RETURN o1.name, e1.name, a.name, e2.name",
    "Q8": "MATCH (o1:Officer)-[:registered_address]->(a:Address)"
    "<-[:registered_address]-(e2:Entity) "
    f"WHERE {_COURT} AND o1.name=e2.name RETURN o1.name, a.name, e2.name",
    "Q9": f"{_DUCHY}-[*1..3]-(e:Officer) RETURN o.name, e.name",
    "Q10": f"MATCH (a:Address)--(o:Officer)--(e:Entity) {_JURISDICTIONS}",
}

REWRITES_IN_TABLE_TWO = dict(zip(QUERIES, (40, 39, 39, 24, 27, 30, 65, 39, 24, 29), strict=True))
