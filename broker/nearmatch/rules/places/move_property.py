from collections.abc import Iterator

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.mismatches import Code, Mismatch
from nearmatch.cypher.bindings import Binding
from nearmatch.cypher.mentions import Comparison, Name
from nearmatch.cypher.pattern import Element, Node, Relationship
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.syntax import Projection
from nearmatch.rules.rule import Change, Confidence, explores
from nearmatch.rules.splicing import add_inline, cut_filter, name_element, takes_inline


def _grade(analysed: AnalysedQuery, mismatch: Mismatch, change: Change) -> Confidence | None:
    key = mismatch.about(Name)
    target = change.replacement
    if key.text in analysed.keys_of(target):
        # The author reads that one too, and so may have meant something else here.
        return None if target.is_node else Confidence.GUESS
    return Confidence.GUESS if key.binding.is_node and target.is_node else Confidence.LIKELY


@explores(0.4, {Code.UNKNOWN_KEY: _grade})
def move_property(analysed: AnalysedQuery) -> Iterator[Change]:
    """Move a key to the neighbour that has it.

    `(c {total: 40})-->(o)` becomes `(c)-->(o {total: 40})`.
    """
    uses: dict[tuple[Binding, str], list[Name]] = {}
    for key in analysed.missing_keys:
        uses.setdefault((key.binding, key.text), []).append(key)
    for (owner, text), keys in uses.items():
        for element in _neighbours(owner):
            if text not in analysed.inference.keys(target := analysed.bindings.of(element)):
                continue
            moves = [_move(analysed, key, element) for key in keys]
            if all(moves):
                splices = list(dict.fromkeys(splice for move in moves for splice in move))
                description = f"moved {text} from {owner.elements[0].name} to {element.name}"
                yield Change.nearby(
                    keys[0].span, description, splices, owner.polarity, replacement=target
                )


def _neighbours(owner: Binding) -> Iterator[Node | Relationship]:
    for hop in owner.hops:
        parts = zip(
            (hop.left, hop.link, hop.right), hop.path.elements[hop.index - 1 :], strict=False
        )
        yield from (element for binding, element in parts if binding is not owner)


def _move(analysed: AnalysedQuery, key: Name, target: Node | Relationship) -> list[Splice]:
    """No splices if this use of the key cannot follow it."""
    query = analysed.query
    comparison = next((c for c in analysed.comparisons if c.key == key), None)
    if comparison and not comparison.where:
        return _move_entry(analysed, comparison, target)
    named = name_element(query, target)
    if not key.subject or not named or (isinstance(target, Relationship) and target.interval):
        return []
    variable, naming = named
    if comparison and comparison.element and comparison.where and takes_inline(target):
        whole = comparison.where.expression
        if comparison.span in (part.span for part in (whole, *whole.conjuncts)):
            start, end = comparison.span
            subject = key.subject.span
            test = query.text[start : subject.start] + variable + query.text[subject.end : end]
            return [*naming, *cut_filter(comparison), *add_inline(target, test)]
    # A new variable is in scope wherever the node beside it is, short of a WITH that names that.
    if target.variable:
        visible = analysed.bindings.scope(key.subject).get(target.variable)
        in_scope = (
            isinstance(visible, Binding) and visible.root is analysed.bindings.of(target).root
        )
    else:
        in_scope = not any(
            isinstance(clause, Projection)
            and not clause.keeps_scope
            and target.span.end < clause.columns.end < key.span.start
            for clause in query.clauses
        )
    return [*naming, Splice(*key.subject.span, variable)] if in_scope else []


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
