"""A synthetic graph in the shape of the Paradise Papers.

It has the irregularities that "Approximate Querying for the Property Graph Language Cypher"
describes, so that the ten queries of that paper's Table I fail or succeed for the same reasons.
Three names are real, because those queries ask for them. Nothing that is said about them is.
"""

from collections import defaultdict
from collections.abc import Sequence
from random import Random
from typing import TypeVar

from nearmatch.loading import demo_names as names
from nearmatch.loading.csvs.columns import LIST_DELIMITER
from nearmatch.loading.writer import Writer

T = TypeVar("T")

DEFAULT_NODES = 10_000
MIN_NODES = 1_000

QUERY = "MATCH (e1)-[:intermediary_of]->(e2)-[:related_to]-(e3) RETURN e1.name, e2.name, e3.name"
"""The paper's Q1. The graph has no `related_to`."""

_SHARES = {
    "Officer": 0.405,
    "Entity": 0.335,
    "Address": 0.25,
    "Intermediary": 0.007,
    "Other": 0.003,
}
INDEXES = "".join(f"CREATE INDEX FOR (n:{label}) ON (n.name);\n" for label in _SHARES)

# Start, type, end, and how many there are for each node of the graph: 1.91 in all.
_LINKS = (
    ("Officer", "officer_of", "Entity", 1.09),
    ("Intermediary", "officer_of", "Entity", 0.01),
    ("Entity", "officer_of", "Entity", 0.005),
    ("Officer", "registered_address", "Address", 0.37),
    ("Entity", "registered_address", "Address", 0.28),
    ("Intermediary", "registered_address", "Address", 0.005),
    ("Intermediary", "intermediary_of", "Entity", 0.07),
    ("Other", "intermediary_of", "Entity", 0.045),
    ("Entity", "connected_to", "Other", 0.012),
    ("Officer", "connected_to", "Entity", 0.006),
    ("Officer", "same_name_as", "Officer", 0.009),
    ("Entity", "same_name_as", "Entity", 0.003),
    ("Officer", "same_id_as", "Officer", 0.005),
)


def write_demo_graph(writer: Writer, *, nodes: int, seed: int) -> None:
    """Write the graph. The same seed gives the same bytes."""
    graph = _GraphBuilder(Random(seed))
    graph.plant_table_one()
    graph.fill(nodes)
    keys = "name", "countries", "country_codes", "jurisdiction_description", "sourceID"
    rows = ([number, *row, "Synthetic"] for number, row in enumerate(graph.nodes))
    writer.write_rows(["node_id:ID", ":LABEL", *keys], rows, for_nodes=True)
    writer.write_rows([":START_ID", ":TYPE", ":END_ID"], graph.links, for_nodes=False)


class _GraphBuilder:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._random_nodes: dict[str, list[int]] = defaultdict(list)
        self.nodes: list[list[str]] = []
        self.links: dict[tuple[int, str, int], None] = {}

    def plant_table_one(self) -> None:
        """Add the nodes that Table I's queries ask for.

        They are not linked to the random nodes, so the answers are the same at every size.
        """
        add, link = self._add, self._link

        # Q3: one officer is an officer of another, who has one address.
        nominee = add("Officer")
        link(add("Officer"), "officer_of", nominee)
        link(nominee, "registered_address", add("Address"))

        # Q4 and Q9: seven officers share a fund with the Duchy, and more stand one hop further.
        duchy, funds = add("Officer", "The Duchy of Lancaster"), [add("Entity"), add("Entity")]
        for fund in funds:
            link(duchy, "officer_of", fund)
        for number in range(7):
            link(partner := add("Officer"), "officer_of", funds[number % 2])
            link(partner, "same_id_as", double := add("Officer"))
            link(double, "same_id_as", add("Officer"))

        # Q5: Appleby is connected to fifty entities, and no entity is also an intermediary.
        appleby = add("Intermediary", "Appleby Services (Bermuda) Ltd.")
        for _ in range(50):
            link(appleby, "connected_to", add("Entity"))

        # Q7: eight officers have two entities each at one address, which makes sixteen rows.
        court = add("Address", "Canon's Court; PO Box HM 1179; Hamilton; Bermuda")
        for number in range(8):
            director, pair = add("Officer"), [add("Entity"), add("Entity")]
            for entity in pair:
                link(director, "officer_of", entity)
                link(entity, "registered_address", court)
            # Q8: four of those entities are on file there as officers too.
            if number < 4:
                link(add("Officer", self._name(pair[0])), "registered_address", court)
        # One more lives there, for the rewrites of Q7 and Q8 that the paper reports.
        link(resident := add("Officer"), "registered_address", court)
        link(resident, "officer_of", tenant := add("Entity"))
        link(tenant, "registered_address", court)
        for _ in range(3):
            link(resident, "officer_of", abroad := add("Entity"))
            link(add("Officer", self._name(abroad)), "registered_address", court)

    def fill(self, total: int) -> None:
        """Add random nodes, up to `total` in all, and random relationships between them."""
        rest = total - len(self.nodes)
        certain = [*_SHARES] * 2
        drawn = self._random.choices([*_SHARES], [*_SHARES.values()], k=rest - len(certain))
        for label in certain + drawn:
            self._random_nodes[label].append(self._add(label))
        # A few nodes have two labels. They serve as officers, since Q2 needs that no officer
        # be anyone's intermediary.
        for officer in self._random_nodes["Officer"][99::200]:
            self.nodes[officer][:2] = (
                f"Officer{LIST_DELIMITER}Intermediary",
                names.firm(self._random),
            )
        for start_label, name, end_label, share in _LINKS:
            for _ in range(max(round(share * total), 3)):
                start, end = (
                    self._pick(start_label, name),
                    self._skewed(self._random_nodes[end_label]),
                )
                self._link(start, name, end)
                if name == "same_name_as":
                    self.nodes[start][1] = self._name(end)

    def _pick(self, label: str, name: str) -> int:
        """Pick a relationship's start. A few nodes hold most of the offices and the clients."""
        candidates = self._random_nodes[label]
        is_skewed = name in ("officer_of", "intermediary_of")
        return self._skewed(candidates) if is_skewed else self._random.choice(candidates)

    def _skewed(self, choices: Sequence[T], skew: float = 1.8) -> T:
        """Choose by a power law: the earlier, the likelier."""
        return choices[int(len(choices) * self._random.random() ** skew)]

    def _add(self, label: str, name: str | None = None) -> int:
        random = self._random
        country = names.COUNTRIES[0] if name else self._skewed(names.COUNTRIES)
        makers = {"Officer": names.person, "Entity": names.company, "Intermediary": names.firm}
        if name is None:
            maker = makers.get(label, names.group)
            name = names.address(random, country) if label == "Address" else maker(random)
        jurisdiction = self._skewed(names.JURISDICTIONS, 6) if label == "Entity" else ""
        # Q6 asks for `country`, and there is none.
        self.nodes.append([label, name, country.name, country.code, jurisdiction])
        return len(self.nodes) - 1

    def _name(self, node: int) -> str:
        return self.nodes[node][1]

    def _link(self, start: int, name: str, end: int) -> None:
        if start != end:
            self.links[start, name, end] = None
