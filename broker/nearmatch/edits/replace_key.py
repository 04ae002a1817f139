from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.edits.edit import Revision
from nearmatch.edits.renaming import Option, rename


def replace_key(analysed: AnalysedQuery) -> Iterator[Revision]:
    """Use a key that the node or relationship has: `c.last_name` becomes `c.lastName`."""
    yield from rename(_options(analysed), "")


def _options(analysed: AnalysedQuery) -> Iterator[Option]:
    missing = analysed.missing_keys
    # A text that is sought under the wrong key gives itself away by having rows under the right.
    sought = {
        c.key.text
        for c in analysed.comparisons
        if c.key and isinstance(c.value, str) and c.key in missing
    }
    for key in missing:
        for other in sorted(analysed.inference.keys(key.binding)):
            grade = likeness.of_names(key.text, other)
            if grade < Likeness.UNLIKE or key.text in sought:
                yield Option(key, other, True, grade)
    for comparison in analysed.comparisons:
        found = analysed.found(comparison)
        if comparison.key and found and not any(stored.holds for _, stored in found):
            # The key exists, but never with this value: `name` for `surname`.
            key = replace(comparison.key, polarity=comparison.polarity)
            for other in sorted(analysed.inference.keys(key.binding) - {key.text}):
                if (grade := likeness.of_names(key.text, other)) < Likeness.UNLIKE:
                    yield Option(key, other, False, grade + 1)
