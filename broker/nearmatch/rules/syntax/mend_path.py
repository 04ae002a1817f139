import re
from collections.abc import Iterator
from itertools import pairwise

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.cypher.pattern import Node
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import Span
from nearmatch.rules.rule import Change, Confidence, Diagnostic, Stage, detects

_SHORT_ARROW = re.compile(r"[)\]]\s*(->|<-|-|=>|>)\s*\(")
_NO_NODE = re.compile(r"\]-(>?)(<?)-?\[")
_ARROWS = {"->": "-->", "<-": "<--", "-": "--", "=>": "-->"}
_BARE_NODE = re.compile(
    r"\b([A-Za-z_]\w*(?::\w+)?)(?=\s*<?-\[)|(?<=\]-)>?\s*([A-Za-z_]\w*(?::\w+)?)"
)


@detects("punctuation", Stage.REFUSED)
def mend_path(analysed: AnalysedQuery) -> Iterator[Diagnostic]:
    """Mend a path: `(a)->(b)` becomes `(a)-->(b)`.

    It also adds a node's parentheses, or the comma between paths.
    """
    query = analysed.query
    starts = {token.start for token in query.tokens}
    for found in _SHORT_ARROW.finditer(query.text):
        is_after_node = found[0].startswith(")")
        own = _ARROWS.get(found[1]) if is_after_node else {">": "->", "=>": "->"}.get(found[1])
        if own and found.start() in starts:
            splice = Splice(*found.span(1), own)
            change = Change(Span(*found.span()), f"wrote {own}", [splice], Confidence.LIKELY)
            yield Diagnostic.of(f"This arrow is written {own}.", change)
    bare = (Span(*found.span(found.lastindex or 0)) for found in _BARE_NODE.finditer(query.text))
    if nodes := [span for span in bare if span.start in starts]:
        splices = [Splice(*span, f"({query[span]})") for span in nodes]
        whole = Span(nodes[0].start, nodes[-1].end)
        change = Change(whole, "put nodes in parentheses", splices, Confidence.LIKELY)
        yield Diagnostic.of("A node stands in parentheses.", change)
    for found in _NO_NODE.finditer(query.text):
        if found.start() in starts:
            span = Span(*found.span())
            splice = Splice(*span, f"]-{found[1]}(){found[2]}-[")
            message = "A node stands between two relationships."
            change = Change(span, "added a node", [splice], Confidence.LIKELY)
            yield Diagnostic.of(message, change)
    nodes_end = {node.span.end for node in query.find(Node)}
    gaps = [a.end for a, b in pairwise(query.tokens) if a.end in nodes_end and b.key == "("]
    if gaps:
        whole, splices = Span(gaps[0] - 1, gaps[-1] + 1), [Splice(at, at, ",") for at in gaps]
        change = Change(whole, "added a comma", splices, Confidence.LIKELY)
        yield Diagnostic.of("A comma stands between two paths.", change)
