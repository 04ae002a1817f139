from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.rules.grades import of_clash, of_hop
from nearmatch.rules.keeping import Keeps
from nearmatch.rules.names.renaming import (
    Option,
    commonness,
    of_name,
    of_owner,
    rename,
    unless_renamed,
)
from nearmatch.rules.rule import Change, explores
from nearmatch.schema.reachability import Places


@explores(
    0.2,
    {
        Code.UNKNOWN_LABEL: of_name,
        Code.LABEL_CLASH: of_clash,
        Code.IMPOSSIBLE_HOP: of_hop,
        Code.UNKNOWN_KEY: of_owner,
    },
    keeps=Keeps.SHAPE,
)
def replace_label(analysed: AnalysedQuery) -> Iterator[Change]:
    """Use a label that fits there: `(c:customers)` becomes `(c:Customer)`.

    It is a guess if the labels are unlike, or the graph has or once had the old one.
    """
    labels = [name for name in analysed.names if name.binding.is_node]
    found = (option for name in labels for option in _options(analysed, name))
    options = unless_renamed(analysed, labels, found)
    yield from rename(options, ":", [name for name in labels if not analysed.is_known(name)])


def _options(analysed: AnalysedQuery, name: Name) -> Iterator[Option]:
    schema, node, is_known = analysed.schema, name.binding, analysed.is_known(name)
    if is_known and name.polarity is not Polarity.REQUIRED and name.polarity is not node.polarity:
        return  # One of a choice, or under a negation: the summary cannot say that it is wrong.
    others = analysed.inference.labels(node) & schema.labels - {name.text}
    reached = [analysed.inference.reached(node, hop) for hop in node.all_hops]
    keys = analysed.keys_of(node)

    def misfits(places: Places) -> int:
        """How many of the node's hops and keys do not go with these places."""
        held = frozenset[str]().union(*(schema.summary.nodes[place].keys for place in places))
        return sum(not places & ends for ends in reached) + len(keys - held) + (not places)

    before = misfits(schema.labelled(others | {name.text}))
    for other in sorted(schema.labels - {name.text}):
        if not (places := schema.labelled(others | {other})):
            continue
        after = misfits(places)
        if not (mends := not is_known or after < before) and after:
            continue
        grade = likeness.of_names(name.text, other)
        has_evidence = after < len(reached) + len(keys) or other in others
        if grade < Likeness.UNLIKE or has_evidence:
            # A variable named after its label shows that the label was meant.
            ours, theirs = (likeness.suggests([node.variable], text) for text in (name.text, other))
            penalty = (
                grade + min(after, 2) + (is_known and ours > theirs) - (grade > 0 and theirs > ours)
            )
            size = sum(schema.summary.nodes[place].count for place in places)
            yield Option(name, other, mends, penalty, theirs + commonness(size))
