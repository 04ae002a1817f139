from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.expressions import Variable
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.places.reads import rewrite_reads
from nearmatch.rules.places.search import Place, Reach, find_places
from nearmatch.rules.rule import Change, Confidence, explores
from nearmatch.rules.splicing import add_inline, cut_filter, name_element


def _grade(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    key = mismatch.about(Name)
    target = change.replacement
    if key.text in analysed.keys_of(target):
        # The author reads that one too, and so may have meant something else here.
        return None if target.is_node else Confidence.GUESS
    return Confidence.GUESS if key.binding.is_node and target.is_node else Confidence.LIKELY


@explores(0.4, {Code.UNKNOWN_KEY: _grade})
def move_property(analysed: AnalysedQuery) -> Iterator[Change]:
    """Move a key to the node or relationship beside it that has it.

    `(c {total: 40})-->(o)` becomes `(c)-->(o {total: 40})`. It is only a guess from one node to
    another, or if the query already reads the key there.
    """
    uses: dict[tuple[Binding, str], list[Name]] = {}
    for key in analysed.missing_keys:
        uses.setdefault((key.binding, key.text), []).append(key)
    for (owner, text), keys in uses.items():
        for place in find_places(analysed, keys, Reach.BESIDE):
            has_key = text in analysed.inference.keys(place.binding)
            if has_key and all(moves := [_move(analysed, key, place) for key in keys]):
                splices = list(dict.fromkeys(splice for move in moves for splice in move))
                description = f"moved {text} from {owner.elements[0].name} to {place.name}"
                yield Change.nearby(
                    keys[0].span, description, splices, owner.polarity, replacement=place.binding
                )


def _move(analysed: AnalysedQuery, key: Name, place: Place) -> list[Splice]:
    """Return nothing if this use cannot follow the key. A filter within an element moves whole."""
    query, target = analysed.query, place.element
    comparison = next((c for c in analysed.comparisons if c.key == key), None)
    if comparison and not comparison.where:
        return _move_entry(analysed, comparison, target)
    if not (key.subject and name_element(query, target)) or place.binding.is_list:
        return []
    if comparison and comparison.element and comparison.where:
        whole = comparison.where.expression
        if comparison.span in (part.span for part in (whole, *whole.conjuncts)):
            read = Splice(*key.subject.span, quote_name(place.variable))
            test = apply(query.text, [read], comparison.span)
            return [*place.splices, *cut_filter(comparison), *add_inline(target, test)]
    is_in_scope = _is_in_scope(analysed, place, key.subject)
    return rewrite_reads(analysed, place, {key: key.text}) if is_in_scope else []


def _is_in_scope(analysed: AnalysedQuery, place: Place, read: Variable) -> bool:
    """Whether the place's variable reaches a read as it is. A new one passes no WITH or RETURN."""
    if place.element.variable:
        visible = analysed.bindings.scope(read).get(place.variable)
        return isinstance(visible, Binding) and visible.root is place.binding.root
    projections = (c for c in analysed.query.clauses if isinstance(c, Projection))
    ends = (c.columns.end for c in projections if not c.keeps_scope)
    return not any(place.element.span.end < end < read.span.start for end in ends)


def _move_entry(analysed: AnalysedQuery, comparison: Comparison, target: Element) -> list[Splice]:
    entry, layout = analysed.query[comparison.span], target.layout
    if layout.map:
        end = target.properties[-1].span.end if target.properties else layout.map.end - 1
        added = Splice(end, end, f", {entry}" if target.properties else entry)
    elif layout.body:
        end = target.where.span.start if target.where else layout.body.end
        added = Splice(end, end, f" {{{entry}}}" if end > layout.body.start else f"{{{entry}}}")
    else:
        return []
    return [*cut_filter(comparison), added]
