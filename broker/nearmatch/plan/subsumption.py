"""What the runs so far prove about the rewrites still to come."""

from collections import defaultdict
from collections.abc import Hashable

from nearmatch.plan.forms import Form, Outline


class SubsumptionCache:
    def __init__(self) -> None:
        self._empty: dict[Hashable, list[Outline]] = defaultdict(list)
        self._spent: dict[Hashable, list[Outline]] = defaultdict(list)

    def note_empty(self, form: Form) -> None:
        self._empty[form.outline.frame].append(form.outline)

    def note_spent(self, form: Form) -> None:
        """Every one of its rows has been sent, or was not new."""
        if form.is_rowwise:
            self._spent[form.outline.frame, form.output].append(form.outline)

    def is_empty(self, form: Form) -> bool:
        """A pattern that contains an empty one is empty."""
        return bool(self._empty) and any(
            part.is_within(empty)
            for part in form.parts()
            for empty in self._empty.get(part.frame, ())
        )

    def is_spent(self, form: Form) -> bool:
        """A rewrite adds nothing to one that has all its matches and returns the same of them."""
        spent = self._spent.get((form.outline.frame, form.output), ())
        return any(map(form.outline.is_within, spent))
