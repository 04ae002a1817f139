from collections.abc import Iterator
from itertools import islice

from nearmatch.analysis.analysed_query import AnalysedQuery
from nearmatch.analysis.faults import Fault
from nearmatch.analysis.samples import holders_of, owners_like
from nearmatch.analysis.text_formats import are_numbers
from nearmatch.cypher.constants import render
from nearmatch.cypher.splices import Splice
from nearmatch.edits.repairs.clauses import named
from nearmatch.edits.repairs.correction import Confidence, Correction
from nearmatch.edits.repairs.picture.moving_keys import is_visible_to, read_of
from nearmatch.edits.splicing import quote_mark

_MAX_ELEMENTS = 6


def find_value(analysed: AnalysedQuery, fault: Fault) -> Iterator[Correction]:
    """Look for a text where it is stored: under another key, or on another element of the pattern.

    `m.name = 'shop.Parser'` becomes `m.path = 'shop.Parser'`.
    """
    comparison = next((c for c in analysed.comparisons if fault.subject in (c, c.key)), None)
    if not (
        comparison
        and (key := comparison.key)
        and comparison.operator == "="
        and not comparison.fold
    ):
        return
    if not isinstance(text := comparison.value, str) or len(text) < 2:
        return
    query = analysed.query
    others = (
        b
        for b in analysed.bindings.all
        if b.occurrences and b.root is not key.binding.root and not b.is_list
    )
    for owner in (key.binding, *islice(others, _MAX_ELEMENTS)):
        element, is_own = owner.elements[0], owner is key.binding
        if not (is_own or is_visible_to(analysed, element, key.span)):
            continue
        if (
            not is_own
            and not analysed.inference.places(owner).isdisjoint(
                analysed.inference.places(key.binding)
            )
            and owner.is_node
            and key.binding.is_node
        ):
            continue  # Its values are the same ones.
        owners = owners_like(analysed, owner)
        for other, stored in holders_of(analysed, owners, text) if owners else ():
            # A number is likely to be found under some other key by chance.
            if (is_own and other == key.text) or (
                are_numbers([text]) and not is_own and other != key.text
            ):
                continue
            if is_own:
                splices = [key.respelt(other)]
            else:
                variable, naming = named(query, element, "n" if owner.is_node else "r")
                read = read_of(analysed, key, variable, other, element.span)
                splices = [*naming, *read] if read and stored == text else []
            if is_own and stored != text:
                splices.append(
                    Splice(*comparison.value_span, render(stored, quote_mark(query, comparison)))
                )
            yield Correction(
                comparison.span,
                f"{render(text)} is stored under {other} of {element.name}.",
                f"looked for {query[comparison.value_span]} under {other} of {element.name}",
                splices,
                Confidence.GUESS,
                penalty=(not is_own) + (stored != text),
            )
