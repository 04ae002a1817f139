"""Offer the labels, types and keys that fit a slot, the commonest first."""

from collections.abc import Sequence

from lsprotocol import types

from nearmatch.analysis.creations import Creation, Forecast
from nearmatch.analysis.inference import Inference
from nearmatch.cypher.bindings import Hop
from nearmatch.cypher.pattern import Direction
from nearmatch.lsp.descriptions import Descriptions
from nearmatch.lsp.positions import Positions
from nearmatch.lsp.slots import Slot
from nearmatch.schema.reachability import Link, SchemaGraph
from nearmatch.schema.summary import Summary
from nearmatch_client.display import as_lines

TRIGGERS = (":", ".", "{", "|", "&", "`")

_ICONS = {
    "label": types.CompletionItemKind.Class,
    "type": types.CompletionItemKind.Interface,
    "key": types.CompletionItemKind.Property,
}


def complete(
    slot: Slot, summary: Summary, creations: Sequence[Creation], positions: Positions
) -> list[types.CompletionItem]:
    schema = SchemaGraph(Forecast().of(summary, creations))
    fitting, incoming = _fitting(slot, schema), frozenset[str]()
    if (
        slot.kind == "type"
        and (hop := slot.owner.all_hops[0]).relationship.direction is Direction.EITHER
    ):
        # The arrow's head is typed last, so such a hop will most often point to the right.
        incoming = fitting - _fitting_types(hop, Direction.RIGHT, schema)
    descriptions, items = Descriptions(slot, summary), list[types.CompletionItem]()
    for name in sorted(fitting, key=lambda n: (n in incoming, -descriptions.count(n), n)):
        # A CREATE that is being typed creates the very name that is half there.
        is_unfinished = (
            slot.name.startswith(name) and not descriptions.count(name) and slot.may_create
        )
        if not is_unfinished and (splice := slot.filled(name)):
            item = types.CompletionItem(
                label=as_lines([name]),
                kind=_ICONS[slot.kind],
                detail=descriptions.in_brief(name) + (", incoming" if name in incoming else ""),
                sort_text=f"{len(items):05}",
                filter_text=f"`{name}`" if slot.is_quoted else name,
                text_edit=positions.edit(splice),
            )
            items.append(item)
    return items


def _fitting(slot: Slot, schema: SchemaGraph) -> frozenset[str]:
    inference, owner = Inference(schema), slot.owner
    if slot.kind == "key":
        return inference.keys(owner)
    if slot.kind == "type":
        hop = owner.all_hops[0]
        return _fitting_types(hop, hop.relationship.direction, schema)
    places = inference.places(owner)
    if slot.is_alternative or schema.summary.overlapping:  # Its other labels then tell nothing.
        places = schema.everywhere
        for hop in owner.all_hops:
            places = places & inference.reached(owner, hop) or places
    return frozenset[str]().union(*places) - slot.other_labels


def _fitting_types(hop: Hop, direction: Direction, schema: SchemaGraph) -> frozenset[str]:
    inference, written = Inference(schema), hop.relationship
    return frozenset(
        name
        for name in schema.types.difference(written.types)
        if inference.fits(hop, Link(frozenset([name]), direction, written.interval))
    )
