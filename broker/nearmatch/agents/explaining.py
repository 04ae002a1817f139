"""What the tool `why_empty` returns: a diagnosis, made to fit a budget of characters."""

from nearmatch.agents.replies import Reply, plain
from nearmatch_client import diagnoses, protocol


class Conflict(Reply):
    parts: list[str]
    reason: str


class MatchingPart(Reply):
    cypher: str
    matches: int
    """At least so many."""


class Step(Reply):
    part: str
    branch: int
    """Which side of a UNION it is on, from 0."""
    rows: int | None
    """How many are left after it. Null if they could not be counted in time."""
    exact: bool
    """False if counting stopped at `rows`."""
    distinct: dict[str, int]
    """How many values each variable has among those rows."""
    message: str


class Explanation(Reply):
    verdict: str
    """`empty`, `has_rows` or `unknown`. With `expect`, `missing` or `has_rows` is of that row."""
    partial: bool
    """Whether the diagnosis was cut short, so that there may be other conflicts."""
    message: str
    conflicts: list[Conflict]
    """The parts in each cannot hold together or, with `expect`, keep that row out."""
    steps: list[Step]
    """Where rows are lost and where they multiply, in the order written."""
    paths: list[str]
    """The matches that make the expected row. Each node shows one of its properties."""
    largest_matching_parts: list[MatchingPart]
    """Other queries, which ask for less."""
    left_out: int


def explanation(diagnosis: protocol.Diagnosis, budget: int) -> Explanation:
    """Give up matching parts, steps that say nothing, paths, other steps, and last conflicts."""
    reply = Explanation(
        verdict=diagnosis.verdict,
        partial=not diagnosis.complete,
        message=plain(diagnosis.message),
        conflicts=[
            Conflict(parts=[plain(culprit.text) for culprit in members], reason=members[0].reason)
            for members in diagnosis.sets
        ],
        steps=list(map(_step, diagnosis.steps)),
        paths=list(map(plain, diagnosis.paths_as_text())),
        largest_matching_parts=[
            MatchingPart(cypher=part.cypher, matches=part.count) for part in diagnosis.matching
        ],
        left_out=0,
    )
    while len(reply.as_text()) > budget:
        if reply.largest_matching_parts:
            reply.largest_matching_parts.pop()
        elif silent := [step for step in reply.steps if not step.message]:
            reply.steps.remove(silent[-1])
        elif kept := reply.paths or reply.steps or reply.conflicts:
            kept.pop()
        else:
            break
        reply.left_out += 1
    return reply


def _step(step: diagnoses.Step) -> Step:
    counts = step.model_dump(include={"branch", "rows", "exact", "distinct"})
    return Step(part=plain(step.text), message=plain(step.message), **counts)
