"""From a failure to its event."""

import logging

from nearmatch.config.text_files import line_and_column
from nearmatch.runtime.errors import CypherSyntaxError, NearmatchError, TooLargeError
from nearmatch_client import protocol

logger = logging.getLogger(__name__)


def describe(error: Exception, text: str = "") -> protocol.Error:
    """The event for a failure of the query `text`. An unforeseen one goes to the log instead."""
    if isinstance(error, RecursionError):
        error = TooLargeError("The query, or a value in its result, is nested too deeply.")
    if not isinstance(error, NearmatchError):
        logger.error("An operation failed", exc_info=error)
        error = NearmatchError("The broker failed. Its log has the details.")
    message, line, column = str(error), None, None
    if error.offset is not None:
        line, column = line_and_column(text, error.offset)
        if isinstance(error, CypherSyntaxError):
            message += f" (line {line}, column {column})"
    return protocol.Error(
        code=error.code,
        # rdflib may quote half of a surrogate pair, which JSON cannot carry.
        message=message.encode(errors="replace").decode(),
        retryable=error.retryable,
        retry_after=error.retry_after,
        line=line,
        column=column,
    )
