"""graph.cypher in memory, and the `Facts` that it gives without Neo4j."""

import operator
from collections import Counter, defaultdict

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.lookups import QueryLookup, Stored
from nearmatch.analysis.stored_values import kind_of, sort_key
from nearmatch.analysis.vocabulary import recall
from nearmatch.assessment.facts import Facts
from nearmatch.cypher.constants import read_constant
from nearmatch.cypher.parser import parse
from nearmatch.cypher.pattern import Direction
from nearmatch.engine.ontologies import read_file
from nearmatch.schema.reachability import SchemaGraph
from nearmatch.schema.summary import Group, Summary, Triple
from nearmatch_client.values import Temporal
from tests.rules.shop import CREATE, ONTOLOGY, PARAMS

TYPES = {bool: "BOOLEAN", int: "INTEGER", float: "FLOAT", str: "STRING", list: "LIST"}
TEMPORAL_TYPES = {"date": "DATE", "datetime": "ZONED DATETIME", "localdatetime": "LOCAL DATETIME"}
FOLDS = {"toLower": str.lower, "toUpper": str.upper}
TEXT_TESTS = {
    "CONTAINS": operator.contains,
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
}
COMPARISONS = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def read_graph(create):
    """Return the properties of a CREATE's nodes by their labels, and of its relationships."""
    nodes, relationships, labels = defaultdict(list), defaultdict(list), {}

    def properties(element):
        return {entry.key: read_constant(entry.value, {}) for entry in element.properties}

    for path in parse(f"MATCH {create.removeprefix('CREATE')} RETURN 1").pattern.paths:
        for node in path.nodes:
            if (name := node.variable or node.span) not in labels:
                labels[name] = frozenset(node.labels)
                nodes[labels[name]].append(properties(node))
        ends = [labels[node.variable or node.span] for node in path.nodes]
        for left, link, right in zip(ends, path.relationships, ends[1:], strict=False):
            start, end = (left, right) if link.direction is Direction.RIGHT else (right, left)
            relationships[Triple(start, link.types[0], end)].append(properties(link))
    return dict(nodes), dict(relationships)


def summarise(nodes, relationships):
    return Summary(
        types=tuple(sorted({triple.type for triple in relationships})),
        nodes={labels: group_of(maps) for labels, maps in nodes.items()},
        relationships={triple: group_of(maps) for triple, maps in relationships.items()},
        version="in memory",
        values=values_by_key(nodes.items()),
        link_values=values_by_key((triple.type, maps) for triple, maps in relationships.items()),
    )


def group_of(maps):
    filled = Counter(key for properties in maps for key in properties)
    types = {(key, type_of(value)) for properties in maps for key, value in properties.items()}
    return Group(len(maps), frozenset(filled), frozenset(types), filled)


def type_of(value):
    return TEMPORAL_TYPES[value.kind] if isinstance(value, Temporal) else TYPES[type(value)]


def values_by_key(groups):
    """Return the values of each owner and key, but for lists, which a summary never has."""
    found = defaultdict(list)
    for owner, maps in groups:
        for properties in maps:
            for key, value in properties.items():
                found[owner, key].append(value)
    return {
        column: tuple(values)
        for column, values in found.items()
        if not any(isinstance(value, list) for value in values)
    }


NODES, RELATIONSHIPS = read_graph(CREATE)
WALKER = SchemaGraph(summarise(NODES, RELATIONSHIPS))


def answer(lookup):
    """Return None for a question that only a scan in Cypher could answer."""
    if isinstance(lookup, QueryLookup):
        return recall(WALKER.summary, lookup)
    values = stored_in(lookup.column)
    return Stored(values, any(satisfies(value, lookup) for value in values), is_whole=True)


def stored_in(column):
    links = (({triple.type}, maps) for triple, maps in RELATIONSHIPS.items())
    distinct = {
        repr(properties[column.key]): properties[column.key]
        for names, maps in (NODES.items() if column.is_node else links)
        if not column.names or not names.isdisjoint(column.names)
        for properties in maps
        if column.key in properties
    }
    return tuple(distinct.values())


def satisfies(stored, lookup):
    """Compare as Cypher does, except that dates and times are compared as they are written."""
    wanted = lookup.value
    if lookup.fold:
        stored = FOLDS[lookup.fold](str(stored))
    if lookup.operator == "HAS":
        return isinstance(stored, list) and wanted in stored
    if kind_of(stored) != kind_of(wanted):
        return False
    if lookup.operator in TEXT_TESTS:
        return isinstance(stored, str) and TEXT_TESTS[lookup.operator](stored, wanted)
    compare = COMPARISONS.get(lookup.operator)
    return bool(compare and compare(sort_key(stored), sort_key(wanted)))


class MemoryFacts(Facts):
    """It knows the stored values, and can neither plan nor run a query."""

    def __init__(self):
        super().__init__(WALKER.summary)

    def analyse(self, text):
        ontology = read_file(ONTOLOGY).local
        return AnalysedQuery(parse(text), WALKER, PARAMS, self.stored, ontology)

    def look_up(self, lookups):
        """Return whether anything new was learnt."""
        answers = {lookup: answer(lookup) for lookup in lookups if lookup not in self.stored}
        self.stored.update((lookup, stored) for lookup, stored in answers.items() if stored)
        return any(answers.values())

    async def mismatches(self, analysed):
        for comparison in analysed.comparisons:
            self.look_up(analysed.value_lookups(comparison))
        return await super().mismatches(analysed)

    async def consult(self, analysed, rule):
        proposals = list(rule())
        while self.look_up(analysed.asked):
            proposals = list(rule())
        return proposals
