from collections.abc import Iterator
from dataclasses import replace

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.likeness import Likeness
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.mentions import Name
from nearmatch.rules.names.renaming import Option, rename, unless_renamed
from nearmatch.rules.rule import Change, Confidence, explores


def _grade_for_key(
    analysed: AnalysedQuery, mismatch: Mismatch, change: Change
) -> Confidence | None:
    key = mismatch.about(Name)
    new = change.replacement
    grade = likeness.of_names(key.text, new)
    if grade > Likeness.PARTIAL or likeness.differ_in_digits(key.text, new):
        return Confidence.GUESS
    if grade < Likeness.PARTIAL:
        return Confidence.LIKELY
    # `price` says less than `unitPrice`, but `listPrice` says something else than `price`.
    owners = (name for names, _ in analysed.inference.groups(key.binding) for name in names)
    said = set(likeness.words(new)).union(*map(likeness.words, owners))
    return Confidence.LIKELY if said.issuperset(likeness.words(key.text)) else Confidence.GUESS


def _grade_for_value(
    analysed: AnalysedQuery, mismatch: Mismatch, change: Change
) -> Confidence | None:
    """Any number is likely to be found under some other key, so only a text tells."""
    return Confidence.GUESS if isinstance(mismatch.value, str) else None


@explores(0.2, {Code.UNKNOWN_KEY: _grade_for_key, Code.VALUE_NOT_STORED: _grade_for_value})
def replace_key(analysed: AnalysedQuery) -> Iterator[Change]:
    """Use a key that is stored there: `c.last_name` becomes `c.lastName`.

    Columns keep their names. It is a guess if the keys are unlike, or the graph has or once had the
    old one.
    """
    yield from rename(unless_renamed(analysed, analysed.missing_keys, _options(analysed)), "")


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
