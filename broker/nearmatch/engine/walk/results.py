"""Turn the matches of a walk into a count, or into rows.

Each function returns how many matches there are. That is not exact if no more were wanted, and is
None if the walk could not find enough.
"""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence

from nearmatch.engine.walk.matching import Matcher
from nearmatch.engine.walk.neighbourhood import Ids
from nearmatch.graph.values import Row
from nearmatch.plan.forms import NormalForm
from nearmatch.plan.questions import Question, ask_for_column, ask_for_table
from nearmatch.schema.summary import Count

Consume = Callable[[list[Row]], Awaitable[bool]]
"""A function that is handed each batch, and returns whether it wants more."""

MAX_TABLE_MATCHES = 2000
"""The most matches that Neo4j is handed at once. It finds more of them faster by itself."""


async def count_matches(cap: int, matcher: Matcher) -> Count | None:
    matches = 0
    while batch := await matcher.take():
        if (matches := matches + len(batch)) > cap:
            return Count(cap, exact=False)
    return Count(matches, exact=True) if matcher.is_whole else None


async def send_rows(
    form: NormalForm, consume: Consume, batch_size: int, matcher: Matcher
) -> Count | None:
    """Hand over the rows of a form that is rowwise and has no order. Few of them come twice."""
    columns = [ask_for_column(form, item.expression) for item in form.result.items]
    read = matcher.getter([key for question in filter(None, columns) for key in question.keys])
    matches, seen, waiting, has_ended = 0, set[Ids](), list[Ids](), False
    while waiting or not has_ended:
        while len(waiting) < batch_size and not has_ended:
            batch = await matcher.take()
            matches, has_ended = matches + len(batch), not batch
            new = {ids: match for match in batch if (ids := read(match)) not in seen}
            seen.update(new)
            waiting += new.values()
        rows = await _rows_of(waiting[:batch_size], columns, matcher)
        del waiting[:batch_size]
        if rows and not await consume(rows):
            return Count(0, exact=False)
    return Count(matches, exact=True) if matcher.is_whole else None


async def send_table(form: NormalForm, consume: Consume, matcher: Matcher) -> Count | None:
    """Hand over the rows of a form that aggregates or sorts, and so needs all its matches."""
    question, matches = ask_for_table(form), list[Ids]()
    while matcher.is_whole and (batch := await matcher.take()):
        matches += map(matcher.getter(question.keys), batch)
        if len(matches) > MAX_TABLE_MATCHES:
            return None
    if not matcher.is_whole:
        return None
    rows = await matcher.graph.answer(question.cypher, matches, matcher.budget)
    matcher.check()
    return (
        Count(len(matches), exact=True)
        if not rows or await consume(rows)
        else Count(0, exact=False)
    )


async def _rows_of(
    matches: Sequence[Ids], columns: Sequence[Question | None], matcher: Matcher
) -> list[Row]:
    """Ask each text once, for all the columns that share it."""
    tuples: dict[Question, list[Ids]] = {}
    by_text: dict[str, list[Ids]] = defaultdict(list)
    for question in dict.fromkeys(filter(None, columns)):
        tuples[question] = [
            ids + question.rest for ids in map(matcher.getter(question.keys), matches)
        ]
        by_text[question.cypher] += tuples[question]
    known = {
        text: await matcher.graph.ask(text, own, matcher.budget) for text, own in by_text.items()
    }
    matcher.check()
    matcher.charge(sum(map(len, by_text.values())))
    values = (
        map(known[question.cypher].__getitem__, tuples[question])
        if question
        else [None] * len(matches)
        for question in columns
    )
    return list(map(list, zip(*values, strict=True)))
