from collections.abc import Iterator

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code
from nearmatch.cypher.mentions import Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.rules.grades import of_hop
from nearmatch.rules.keeping import with_other_type
from nearmatch.rules.names.renaming import (
    Option,
    commonness,
    of_name,
    of_owner,
    rename,
    unless_renamed,
)
from nearmatch.rules.rule import Change, explores
from nearmatch.schema.reachability import Link


@explores(
    0.2,
    {Code.UNKNOWN_TYPE: of_name, Code.IMPOSSIBLE_HOP: of_hop, Code.UNKNOWN_KEY: of_owner},
    keeps=with_other_type,
)
def replace_type(analysed: AnalysedQuery) -> Iterator[Change]:
    """Use a type that fits there: `[:ACTS_IN]` becomes `[:ACTED_IN]`.

    It is a guess if the types are unlike, or the graph has or once had the old one.
    """
    types = [name for name in analysed.names if not name.binding.is_node]
    found = (option for name in types for option in _options(analysed, name))
    options = unless_renamed(analysed, types, found)
    yield from rename(options, ":", [name for name in types if not analysed.is_known(name)])


def _options(analysed: AnalysedQuery, name: Name) -> Iterator[Option]:
    inference, is_known = analysed.inference, analysed.is_known(name)
    if (
        is_known
        and name.polarity is not Polarity.REQUIRED
        and name.polarity is not name.binding.polarity
    ):
        return  # In a label expression, the summary cannot say that it is wrong.
    hops = name.binding.all_hops
    hop = next((hop for hop in hops if hop.relationship.span.holds(name.span)), hops[0])
    written = inference.link(hop.relationship)
    keys = analysed.keys_of(name.binding)

    def misfits(link: Link) -> int:
        held = frozenset[str]().union(
            *(group.keys for _, group in inference.link_groups(hop, link))
        )
        return (not inference.fits(hop, link)) + len(keys - held)

    before = misfits(written)
    # The `f` of `[:FRIEND]->(f)` stands for the name as written, and says nothing of FAMILY.
    hints = [
        word
        for word in analysed.variables(hop)
        if word and (word[1:] or not likeness.suggests([word], name.text))
    ]
    for other in sorted(analysed.schema.types - {name.text, *hop.relationship.types}):
        link = written._replace(types=frozenset([other]))
        if not (fits := inference.fits(hop, link)) and is_known:
            continue
        grade = likeness.of_names(name.text, other)
        # More may be wrong there, so an unknown name gets those that are like it or point back.
        if fits or grade < Likeness.UNLIKE or inference.fits(hop, link.backwards):
            after = misfits(link)
            hint = likeness.suggests(hints, other)
            penalty = grade + min(after, 2) - (grade > 0 and hint == 1)
            left, right = inference.ends(hop)
            tie_break = hint + commonness(analysed.schema.traffic(left, link, right))
            yield Option(name, other, not is_known or after < before, penalty, tie_break)
