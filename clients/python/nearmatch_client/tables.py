"""The one table that answers a question."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from nearmatch_client import protocol
from nearmatch_client.answers import Answers
from nearmatch_client.dataframes import table_to_dataframe
from nearmatch_client.errors import ClientError, QueryError
from nearmatch_client.reports import Report, as_html, as_text

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class Table:
    """All the rows of a query or, if it has a mistake with a sure fix, all the rows of that."""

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
        return self.assessment.fix if self.rewrite.rewrite else None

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
        return Report(
            [(self.rewrite, self.rows)] if self.rows else [], [], None, True, self.assessment
        )


async def read_table(text: str, answers: Answers) -> Table:
    """Read a query that runs under `if_wrong`. Raise rather than return a part of its rows."""
    rows: list[list[Any]] = []
    has_run = False
    while not answers.assessment and (event := await answers.next_event()):
        rows += (answer.row for answer in answers.answers(event))
        has_run |= isinstance(event, protocol.Tier)
    if not (assessment := answers.assessment):
        raise ClientError("The broker sent no assessment. It needs release 0.2 or later.")
    if assessment.fix and assessment.fix.sure:
        fixed = await answers.collect()
        if fixed.complete and (rewrite := fixed.rewrites.get(1)):
            return Table(rewrite, [answer.row for answer in fixed], assessment)
    elif has_run:
        exact = protocol.Rewrite(rewrite=0, cost=0, cypher=text, columns=answers.columns)
        return Table(answers.rewrites.get(0, exact), rows, assessment)
    elif (
        assessment.fix
    ):  # The query has no rows of its own, and its fix is not one to take unasked.
        has_failed = any(finding.code == "query_failed" for finding in assessment.findings)
        code: protocol.ErrorCode = "query_failed" if has_failed else "syntax"
        message = f"{assessment.message} Did you mean: {assessment.fix.cypher}"
        raise QueryError(protocol.Error(code=code, message=message, assessment=assessment))
    raise ClientError("The query was cut short before all its rows had come.")
