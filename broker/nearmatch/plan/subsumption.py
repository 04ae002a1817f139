"""What the runs so far prove about the rewrites still to come.

A pattern that contains an empty pattern is empty too. If all the rows of a rewrite have been sent,
a narrower rewrite with the same columns has nothing to add. Neither is run.
"""

from collections import defaultdict
from collections.abc import Hashable

from nearmatch.plan.forms import MatchOutline, NormalForm


class SubsumptionCache:
    """Remembers the queries that were empty or exhausted, to spare runs of narrower ones."""

    def __init__(self) -> None:
        self._empty: dict[Hashable, list[MatchOutline]] = defaultdict(list)
        self._exhausted: dict[Hashable, list[MatchOutline]] = defaultdict(list)
        self._answered: tuple[MatchOutline, Hashable] | None = None

    def note_answered(self, form: NormalForm) -> None:
        """Record the query as written, which has matches, and whose rows have all been sent."""
        self._answered = form.outline, form.output
        self.note_exhausted(form)

    def is_the_query(self, form: NormalForm) -> bool:
        """Whether a rewrite has the very matches and RETURN of a query that was answered.

        Dropping a label that the rest of the pattern implies makes such a rewrite.
        """
        return self._answered == (form.outline, form.output)

    def note_empty(self, form: NormalForm) -> None:
        self._empty[form.outline.frame].append(form.outline)

    def note_exhausted(self, form: NormalForm) -> None:
        """Record that every row of a query has been sent, or was not new."""
        if form.is_rowwise:
            self._exhausted[form.outline.frame, form.output].append(form.outline)

    def is_empty(self, form: NormalForm) -> bool:
        """Whether a query contains a pattern that is known to be empty."""
        return bool(self._empty) and any(
            part.is_within(empty)
            for part in form.parts()
            for empty in self._empty.get(part.frame, ())
        )

    def is_exhausted(self, form: NormalForm) -> bool:
        """Whether an exhausted query has all of this one's matches, and the same RETURN."""
        exhausted = self._exhausted.get((form.outline.frame, form.output), ())
        return any(map(form.outline.is_within, exhausted))
