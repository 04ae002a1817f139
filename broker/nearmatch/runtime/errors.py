"""Failures that a user can act on. Each message names the cause, on one line."""

from collections.abc import Iterator
from typing import ClassVar

from nearmatch_client.protocol import ErrorCode


class NearmatchError(Exception):
    """A failure to report to the user as it stands, under the protocol's `code`."""

    code: ClassVar[ErrorCode] = "internal"
    retryable: ClassVar[bool] = False

    def __init__(
        self, message: str, *, offset: int | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(message)
        self.offset = offset
        """Where in the query's text the cause lies, in code points."""
        self.retry_after = retry_after
        """The seconds after which the same request may succeed. Set only if nothing was done."""


class CypherSyntaxError(NearmatchError):
    code = "syntax"


class NotReadOnlyError(NearmatchError):
    code = "not_read_only"


class InvalidRequestError(NearmatchError):
    code = "invalid_request"


class TooLargeError(NearmatchError):
    code = "too_large"


class QueryFailedError(NearmatchError):
    code: ClassVar[ErrorCode] = "query_failed"


class RowTooLargeError(QueryFailedError):
    """A row is too large to send. Like any failed run, it ends one rewrite and not the search."""

    code = "too_large"


class NoSpaceError(NearmatchError):
    """Rows that had to be put aside do not fit on the broker's disk."""

    code = "too_large"

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The broker cannot write to its temporary directory: {cause}. Free some space there, "
            "or set TMPDIR. Under `when: never` it keeps no rows on disk."
        )


class UnauthorizedError(NearmatchError):
    code = "unauthorized"


class ResumeLostError(NearmatchError):
    code = "resume_lost"


class NotFoundError(NearmatchError):
    code = "not_found"


class ForbiddenError(NearmatchError):
    code = "forbidden"


class ConflictError(NearmatchError):
    code = "conflict"


class OverQuotaError(NearmatchError):
    code = "over_quota"


class OverloadedError(NearmatchError):
    code = "overloaded"
    retryable = True


class UnavailableError(NearmatchError):
    code = "unavailable"
    retryable = True


class SetupError(NearmatchError):
    """A command cannot run: a bad setting or file, or a server that will not come or stay up."""


def causes_of(error: BaseException) -> Iterator[BaseException]:
    """Yield an error and those that led to it, even where a library has hidden them."""
    waiting, seen = [error], set()
    while waiting:
        if id(error := waiting.pop()) in seen:
            continue
        seen.add(id(error))
        yield error
        if earlier := error.__cause__ or error.__context__:
            waiting.append(earlier)
        if isinstance(error, BaseExceptionGroup):
            waiting += reversed(error.exceptions)
