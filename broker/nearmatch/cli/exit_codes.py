"""The commands' exit codes, and which of them a query has earned."""

from nearmatch.cli.approximation import is_one_table
from nearmatch_client import ClientError, protocol

ANSWERS, NO_ANSWERS, ERROR, INTERRUPTED = 0, 1, 2, 130

_OUT_OF_TIME = "Time ran out before all the rows had come. Raise --timeout."
_INCOMPLETE = "The rows were cut short, and are not the whole result."
_CAPPED = "The fix has more rows than these. --when if_sure gives them all."


class Receipt:
    """Follows a query's events, to tell whether the rows that were asked for have all come.

    Those are the query's own, or those of a fix that `when` applies: by default, a sure one. If the
    user has asked for approximation, the rows of any rewrite count too.
    """

    def __init__(self, when: protocol.When, *, is_approximate: bool) -> None:
        self.is_approximate = is_approximate
        self._when = when
        self._has_match: bool | None = None
        self._fix: protocol.Fix | None = None
        self._fix_number: int | None = None
        """The number of the rewrite that is the fix, once it has been announced."""
        self._has_fix_rows = self._is_fix_capped = self._is_incomplete = False
        self._tier: float | None = None
        """The highest cost of which all rows have come. None until the exact rows have."""

    def note(self, event: protocol.Event) -> None:
        match event:
            case protocol.Tier():
                self._tier = event.cost
            case protocol.Notice(code="mixed_versions"):
                self._is_incomplete = True
            case protocol.Assessment():
                self._has_match, self._fix = event.has_rows, event.fix
            case protocol.Rewrite() if self._fix and event.cypher == self._fix.cypher:
                self._fix_number = event.rewrite
            case protocol.Rows() if event.rewrite == self._fix_number:
                self._has_fix_rows |= bool(event.rows)
                self._is_fix_capped |= event.truncated

    def exit_code(self, done: protocol.Done) -> int:
        """Return the code of a search that ended so. Raise ClientError if it was cut short."""
        if done.reason in ("timeout", "cancelled") and self._lacks_rows(done):
            raise ClientError(_OUT_OF_TIME)
        if self._is_incomplete or (done.reason == "limit" and is_one_table(self._when)):
            raise ClientError(_INCOMPLETE)
        if self._tier is None and not (self._fix_number and self._takes_fix):
            return ERROR  # Neo4j has refused the query, and no fix stands in for it.
        if is_one_table(self._when) or self.is_approximate:
            return ANSWERS if done.found else NO_ANSWERS
        has_rows = done.found if self._has_match is None else self._has_match
        if self._fix and self._takes_fix:
            if self._is_fix_capped:
                raise ClientError(_CAPPED)
            # Beside the exact rows, a fix sends only those of its own that are new.
            has_rows = self._fix.has_rows is not False and (has_rows or self._has_fix_rows)
        return ANSWERS if has_rows else NO_ANSWERS

    @property
    def _takes_fix(self) -> bool:
        """Whether the rows that were asked for are those of the assessment's fix."""
        if not self._fix:
            return False
        if is_one_table(self._when):
            return self._fix.applied
        return self._when == "if_wrong" if self.is_approximate else self._fix.sure

    def _lacks_rows(self, done: protocol.Done) -> bool:
        """Whether a search that was stopped early still owed rows that were asked for."""
        if self._tier is None or is_one_table(self._when):
            return True
        if self._fix and self._takes_fix:
            return self._tier < round(sum(edit.cost for edit in self._fix.edits), 9)
        return self.is_approximate and not done.found
