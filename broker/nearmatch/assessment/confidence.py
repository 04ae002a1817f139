"""Say how clearly a revision mends a fault, and what proof it may have."""

import re
from typing import Any

from rapidfuzz.distance import Prefix

from nearmatch.analysis import likeness
from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Code, Fault
from nearmatch.analysis.likeness import Likeness
from nearmatch.assessment.proofs import Lossless, Proof, Respelling
from nearmatch.assessment.suspects import compared_with, is_only_shown
from nearmatch.cypher.bindings import Binding, Hop
from nearmatch.cypher.expressions import KeySelector, Variable
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Polarity
from nearmatch.cypher.syntax import Item, Query, Unwind
from nearmatch.edits.convert_value import Conversion
from nearmatch.edits.edit import Revision
from nearmatch.edits.repairs.correction import Confidence

EDITS_FOR = {
    Code.UNKNOWN_LABEL: ("replace_label",),
    Code.UNKNOWN_TYPE: ("replace_type",),
    Code.LABEL_CLASH: ("separate_variable", "replace_label"),
    Code.REPEATED_RELATIONSHIP: ("split_match", "separate_variable"),
    Code.IMPOSSIBLE_HOP: (
        *("reverse_direction", "replace_label", "replace_type"),
        *("swap_hops", "insert_missing_hop", "separate_variable"),
    ),
    Code.UNKNOWN_KEY: ("replace_key", "move_property", "replace_label", "replace_type"),
    Code.NULL_COMPARISON: ("fix_null_test",),
    Code.TYPE_CLASH: ("convert_value", "search_list"),
    Code.VALUE_NOT_STORED: ("replace_value", "convert_value", "replace_key"),
}
"""The edits that may mend each kind of fault. None drops a filter or widens a range."""

_MIN_STEM = 5


def confidence(
    analysed: AnalysedQuery, fault: Fault, edit: str, revision: Revision
) -> Confidence | None:
    """Return None if the revision would ask another question."""
    new = revision.replacement
    match fault.code, fault.subject:
        case Code.UNKNOWN_LABEL | Code.UNKNOWN_TYPE, Name() as name:
            return _of_name(analysed, name, new)
        case Code.LABEL_CLASH, Binding(occurrences=occurrences):
            # Labels that are written side by side ask for a node that has both.
            is_reused = sum(bool(each.layout.names) for each in occurrences) > 1
            return Confidence.LIKELY if is_reused else None
        case Code.IMPOSSIBLE_HOP, Hop() as hop:
            return _of_hop(hop, edit)
        case Code.UNKNOWN_KEY, Name() as key:
            found = _of_key(analysed, key, edit, revision)
            return None if found is Confidence.GUESS and is_only_shown(analysed, fault) else found
        case Code.VALUE_NOT_STORED, Comparison() as comparison if edit == "replace_value":
            return _of_value(analysed, comparison, new)
        case Code.VALUE_NOT_STORED, _:
            # Any number is likely to be found under some other key.
            is_chance = edit == "replace_key" and not isinstance(fault.value, str)
            return None if is_chance else Confidence.GUESS
    return Confidence.LIKELY


def proof_of(analysed: AnalysedQuery, fault: Fault, revision: Revision) -> Proof | None:
    """Return the proof that a revision would need in order to be sure, if there is such a one."""
    changed = {splice.span for splice in revision.splices}
    match revision.replacement:
        case Conversion() as conversion:
            tests = [each for each in analysed.comparisons if each.value_span in changed]
            if not all(_is_only_use(analysed.query, test) for test in tests):
                return None
            keys = [test.key for test in tests]
            columns = [
                analysed.whole_column(key.binding, key.text) if key else None for key in keys
            ]
            return Lossless(conversion, tuple(filter(None, columns))) if all(columns) else None
        case str(stored) if fault.name and fault.span in changed:
            # In `n {.key}` the key also names an entry of the result.
            is_output = any(each.key_span in changed for each in analysed.query.find(KeySelector))
            return None if is_output else Respelling(fault.name, stored)
    return None


def _is_only_use(query: Query, comparison: Comparison) -> bool:
    """Whether nothing else reads a comparison's value, which a WITH or an UNWIND may have named."""
    if comparison.span.holds(comparison.value_span):
        return True
    names = {item.name for item in query.find(Item) if item.span.holds(comparison.value_span)}
    names = names.union(
        *(u.binds for u in query.find(Unwind) if u.span.holds(comparison.value_span))
    )
    uses = [variable.span for variable in query.find(Variable) if variable.name in names]
    return len(uses) == 1 and comparison.span.holds(uses[0]) and not query.has_star


def _of_name(analysed: AnalysedQuery, name: Name, new: str) -> Confidence | None:
    grade = likeness.of_names(name.text, new)
    if grade <= Likeness.MISTYPED and not likeness.differ_in_digits(name.text, new):
        return Confidence.LIKELY
    if set(likeness.words(name.text)) < set(likeness.words(new)):
        return Confidence.LIKELY if name.polarity is Polarity.REQUIRED else Confidence.GUESS
    return Confidence.GUESS if grade < Likeness.UNLIKE or _is_implied(analysed, name, new) else None


def _is_implied(analysed: AnalysedQuery, name: Name, new: str) -> bool:
    """Whether the names around an unknown one, all of them known, leave only `new` for it."""
    inference, walker, binding = analysed.inference, analysed.walker, name.binding
    others = (other for other in analysed.names if other.text != name.text)
    unknown = {other.binding.root for other in others if not analysed.is_known(other)}
    hops = [
        h for h in binding.all_hops if unknown.isdisjoint(b.root for b in (h.left, h.link, h.right))
    ]
    if binding.is_node:
        typed = [hop for hop in hops if hop.relationship.types]
        places = frozenset.intersection(
            walker.everywhere, *(inference.reached(binding, hop) for hop in typed)
        )
        keys = analysed.keys_of(binding)
        fitting = [place for place in places if keys <= walker.summary.nodes[place].keys]
        return bool((typed or keys) and fitting) and all(new in place for place in fitting)
    if not hops:
        return False
    left, right = inference.ends(hops[0])
    link = inference.link(hops[0].relationship)
    fitting_types = {
        t for t in walker.types if inference.fits(hops[0], link._replace(types=frozenset([t])))
    }
    # Nodes of one label are related in more ways than a graph can hold.
    return fitting_types == {new} and left.isdisjoint(right)


def _of_hop(hop: Hop, edit: str) -> Confidence | None:
    if edit == "reverse_direction":
        return Confidence.LIKELY
    if hop.polarity is Polarity.NEGATED:
        return None
    return Confidence.GUESS if hop.polarity is Polarity.OPTIONAL else Confidence.LIKELY


def _of_key(analysed: AnalysedQuery, key: Name, edit: str, revision: Revision) -> Confidence | None:
    owner = key.binding
    if edit == "replace_key":
        return _of_other_key(analysed, key, revision.replacement)
    if edit == "move_property":
        target = revision.replacement
        if key.text in analysed.keys_of(target):
            # The author reads that one too, and so may have meant something else here.
            return None if target.is_node else Confidence.GUESS
        return Confidence.GUESS if owner.is_node and target.is_node else Confidence.LIKELY
    # Only if no key fits is it the label or the type that is wrong.
    keys = analysed.keys_of(owner)
    if keys & analysed.inference.keys(owner) or _is_named_after(analysed, revision):
        return None
    return Confidence.LIKELY if len(keys) > 1 else Confidence.GUESS


def _of_other_key(analysed: AnalysedQuery, key: Name, new: str) -> Confidence:
    grade = likeness.of_names(key.text, new)
    if grade > Likeness.PARTIAL or likeness.differ_in_digits(key.text, new):
        return Confidence.GUESS
    if grade < Likeness.PARTIAL:
        return Confidence.LIKELY
    # `price` says less than `unitPrice`, but `listPrice` says something else than `price`.
    owners = (name for names, _ in analysed.inference.groups(key.binding) for name in names)
    said = set(likeness.words(new)).union(*map(likeness.words, owners))
    return Confidence.LIKELY if said.issuperset(likeness.words(key.text)) else Confidence.GUESS


def _of_value(analysed: AnalysedQuery, comparison: Comparison, new: Any) -> Confidence | None:
    """A value is wrong only if it is stored in another spelling. A near one may be another."""
    is_list = comparison.operator == "IN" and isinstance(new, list)
    pairs = zip(comparison.value, new, strict=True) if is_list else [(comparison.value, new)]
    changed = [(old, other) for old, other in pairs if old != other]
    if any(other in compared_with(analysed, comparison) for _, other in changed):
        return None  # The author has allowed for both spellings.
    if all(likeness.of_values(old, other) is Likeness.RESPELT for old, other in changed):
        return Confidence.LIKELY
    is_near = all(_may_be_meant(old, other) for old, other in changed)
    return Confidence.GUESS if is_near else None


def _may_be_meant(written: str, stored: str) -> bool:
    grade = likeness.of_values(written, stored)
    if grade is Likeness.PARTIAL:
        return set(re.findall(r"\d+", written)) <= set(re.findall(r"\d+", stored))
    is_near = grade < Likeness.PARTIAL or _differ_in_an_ending(written, stored)
    return is_near and not likeness.differ_in_digits(written, stored)


def _differ_in_an_ending(written: str, stored: str) -> bool:
    """Whether only one word differs, and only after a long stem, as it may between languages."""
    ours, theirs = (likeness.plain_words(text) for text in (written, stored))
    pairs = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(pairs) != 1:
        return False
    stem = Prefix.similarity(*pairs[0])
    shorter, longer = sorted(map(len, pairs[0]))
    return stem + (stem == shorter) >= _MIN_STEM and 2 * stem >= longer


def _is_named_after(analysed: AnalysedQuery, revision: Revision) -> bool:
    """Whether a variable points to the label or type that is replaced, and not to the new one."""
    name = next((name for name in analysed.names if name.span == revision.span), None)
    if name is None:
        return False
    old, new = (
        likeness.suggests([name.binding.variable], t) for t in (name.text, revision.replacement)
    )
    return old > new
