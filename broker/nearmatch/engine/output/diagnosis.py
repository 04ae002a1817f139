"""What `why` has found, and the `diagnosis` event that shows it as the user wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from nearmatch.analysis.funnel import CountedStep
from nearmatch.cypher.input.sim import as_written
from nearmatch.cypher.pattern import Direction
from nearmatch.cypher.tokens import Span
from nearmatch.diagnosis.constraints import Constraint, ConstraintKind, ConstraintSet, MatchStage
from nearmatch.diagnosis.diagnosis import fixed_in
from nearmatch.diagnosis.rendering import render, render_paths
from nearmatch.engine.request import AdmittedRequest
from nearmatch.schema.summary import Count
from nearmatch_client import diagnoses, protocol

Verdict = Literal["empty", "has_rows", "missing", "unknown"]


class Cause(NamedTuple):
    """Parts of the query that cannot hold together."""

    members: Sequence[tuple[ConstraintKind, Span]]
    reason: str
    is_minimal: bool
    rank: int | None = None
    """The place of an expected row that a SKIP or LIMIT leaves out."""


@dataclass
class Evidence:
    causes: list[Cause] = field(default_factory=list)
    matching: list[tuple[MatchStage, ConstraintSet, Count | None]] = field(default_factory=list)
    """The largest parts that do match."""
    dead_ends: list[Span] = field(default_factory=list)
    """The clauses at which the rows run out."""
    culprits: list[tuple[MatchStage, list[Constraint]]] = field(default_factory=list)
    is_complete: bool = True
    steps: Sequence[CountedStep] = ()
    paths: Sequence[Any] = ()
    """Those that make an expected row."""


def diagnosis_event(
    request: AdmittedRequest, verdict: Verdict, message: str, evidence: Evidence
) -> protocol.Diagnosis:
    def text(span: Span) -> str:
        return as_written(request.query[span])

    def place(span: Span) -> dict[str, int]:
        return request.source.outward(span)._asdict()

    def matching(stage: MatchStage, part: ConstraintSet, count: Count | None) -> diagnoses.Matching:
        left_out = stage.of(*ConstraintKind, within=stage.whole - part - fixed_in(stage))
        return diagnoses.Matching(
            cypher=f"{stage.query.options}{render(stage, part)}\nRETURN *",
            count=count.matches if count else 0,
            count_exact=bool(count and count.exact),
            without=[text(constraint.span) for constraint in left_out],
        )

    def step(counted: CountedStep) -> diagnoses.Step:
        own, tally, remarks = counted
        distinct = tally.distinct.items() if tally else ()
        return diagnoses.Step(
            kind=own.kind,
            text=as_written(own.text),
            **place(own.span),
            branch=own.branch,
            rows=tally.rows.matches if tally else None,
            distinct={name: count for name, count in distinct if name not in own.unnamed},
            exact=bool(tally and tally.rows.exact),
            message=" ".join(remark.text for remark in remarks),
        )

    nodes, hops = _sketch(evidence.culprits)
    return protocol.Diagnosis(
        verdict=verdict,
        message=message,
        clauses=[protocol.Place(kind="clause", **place(span)) for span in evidence.dead_ends],
        culprits=[
            diagnoses.Culprit(
                set=number,
                kind=kind.value,
                text=text(span),
                **place(span),
                reason=cause.reason,
                minimal=cause.is_minimal,
                rank=cause.rank,
            )
            for number, cause in enumerate(evidence.causes, 1)
            for kind, span in cause.members
        ],
        matching=[matching(*part) for part in evidence.matching],
        complete=evidence.is_complete and verdict != "unknown",
        nodes=nodes,
        hops=hops,
        steps=list(map(step, evidence.steps)),
        matches=list(evidence.paths),
    )


def _sketch(
    stages: Sequence[tuple[MatchStage, Sequence[Constraint]]],
) -> tuple[list[diagnoses.SketchNode], list[diagnoses.SketchHop]]:
    """Return the nodes and hops of some stages for a client to draw, with the culprits marked."""
    nodes: list[diagnoses.SketchNode] = []
    hops: list[diagnoses.SketchHop] = []
    for stage, culprits in stages:
        places = {}
        filters = [
            c for c in stage.of(ConstraintKind.PREDICATE) if not any(o.placement for o in c.needs)
        ]
        for node in stage.of(ConstraintKind.NODE):
            places[min(node.names)] = len(nodes)
            own = [c for c in [*stage.of(ConstraintKind.LABEL), *filters] if node in c.needs]
            nodes.append(
                diagnoses.SketchNode(
                    text=render_paths(stage, frozenset([node, *own]).difference(filters)),
                    filters=[as_written(c.text) for c in own if c in filters],
                    fails=any(c in culprits for c in own),
                )
            )
        for hop in stage.of(ConstraintKind.HOP):
            if placement := hop.placement:
                direction = placement.relationship.direction
                ends = [placement.left, placement.right][
                    :: -1 if direction is Direction.LEFT else 1
                ]
                hops.append(
                    diagnoses.SketchHop(
                        text=placement.relationship.name,
                        source=places[ends[0]],
                        target=places[ends[1]],
                        directed=direction is not Direction.EITHER,
                        fails=hop in culprits,
                    )
                )
    return nodes, hops
