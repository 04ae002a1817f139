"""The one table that answers a question."""

from collections.abc import Iterator
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from nearmatch_client import protocol
from nearmatch_client.answers import Answers
from nearmatch_client.dataframes import table_to_dataframe
from nearmatch_client.errors import ClientError, QueryError
from nearmatch_client.fixes import applied_fix, suggestions
from nearmatch_client.reports import Report, as_html, as_text

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class Table:
    """All the rows of a query or, if the broker has applied a fix, all the rows of that fix."""

    rewrite: protocol.Rewrite
    """What the rows are of: the query as written, or its fix."""
    rows: list[list[Any]]
    assessment: protocol.Assessment

    @property
    def columns(self) -> list[str]:
        return self.rewrite.columns

    @property
    def fix(self) -> protocol.Fix | None:
        """The fix whose rows these are, or None if they are those of the query as written."""
        return applied_fix(self.assessment)

    def __iter__(self) -> Iterator[list[Any]]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> list[Any]:
        return self.rows[index]

    def __repr__(self) -> str:
        return as_text(self._report())

    def _repr_html_(self) -> str:
        return as_html(self._report())

    def data(self) -> list[dict[str, Any]]:
        """Return each row by column name."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the rows. `attrs` has the `assessment`, and the Cypher of any `fix` applied."""
        frame = table_to_dataframe(self.columns, self.rows)
        frame.attrs.update(
            assessment=self.assessment.model_dump(), fix=self.fix and self.fix.cypher
        )
        return frame

    def _report(self) -> Report:
        groups = [(self.rewrite, self.rows)]
        return Report(groups, [], None, True, self.assessment, suggestions(self.assessment))


async def read_table(text: str, query: AbstractAsyncContextManager[Answers]) -> Table:
    """Collect the one table that the broker sends. Raise rather than return a part of it."""
    try:
        async with query as answers:
            rows = [answer.row async for answer in answers]
    except QueryError as error:
        if not (error.assessment and (fixes := suggestions(error.assessment))):
            raise
        message = f"{error.assessment.message or error} Did you mean: {fixes[0].cypher}"
        raise QueryError(error.event.model_copy(update={"message": message})) from None
    if not (answers.done and answers.done.reason == "exhausted" and answers.assessment):
        causes = (w.message for w in answers.warnings if w.code in ("held_back", "mixed_versions"))
        raise ClientError(
            f"The query was cut short before all its rows had come. {next(causes, '')}".strip()
        )
    # A query with no rows is not announced as a rewrite.
    as_written = protocol.Rewrite(rewrite=0, cost=0, cypher=text, columns=answers.columns)
    return Table(next(iter(answers.rewrites.values()), as_written), rows, answers.assessment)
