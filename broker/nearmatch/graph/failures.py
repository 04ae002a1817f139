"""Translate the driver's exceptions into errors that a user can act on."""

import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from nearmatch.runtime.errors import (
    CypherSyntaxError,
    NearmatchError,
    NotReadOnlyError,
    QueryFailedError,
    UnavailableError,
)

_OUTAGE_CODES = (
    "Cluster.NotALeader",
    "Cluster.Routing",
    "Routing.DbmsInPanic",
    "Routing.RoutingFailed",
    "Security.TokenExpired",
    "Transaction.InvalidBookmark",
    "Transaction.InvalidBookmarkMixture",
    "Transaction.TransactionStartFailed",
)
"""Codes that are no fault of the query's, although Neo4j does not class them as transient."""
_TIMEOUT_CODES = ("Transaction.TransactionTimedOut", "TransactionTimedOutClientConfiguration")
"""The second code blames the client, but the server's own setting can cause either."""
_TERMINATION_CODES = ("Transaction.Terminated", "Transaction.LockClientStopped")
_QUERY_LIMIT_CODES = (
    "General.StackOverFlowError",
    "General.TransactionMemoryLimit",
    "General.TransactionOutOfMemoryError",
    "Procedure.ProcedureTimedOut",
    "Statement.ExecutionTimeout",
)
"""Limits that the same query would meet again, although Neo4j classes some as transient."""
_SHARED_LIMIT_CODES = ("General.MemoryPoolOutOfMemoryError", "General.OutOfMemoryError")
_POSITION = re.compile(r" \(line \d+, column \d+ \(offset: (\d+)\)\)\n")


class CutShortError(QueryFailedError):
    """Neo4j gave up on a run. That says nothing of the data, so nothing may be learnt from it."""


class OutOfMemoryError(CutShortError):
    """Neo4j's shared memory ran out.

    One heavy rewrite can cause that, so it is no outage. Other users' work can too, so a retry may
    succeed.
    """

    retryable = True


class VanishedError(CutShortError):
    """Another transaction has deleted a node or a relationship while the query was reading it."""

    retryable = True


@contextmanager
def translated(address: str) -> Iterator[None]:
    """Raise whatever goes wrong with Neo4j at `address` as a NearmatchError."""
    try:
        yield
    except exceptions.Neo4jError as error:
        raise _from_server(error, address) from error
    except exceptions.BrokenRecordError as error:
        raise QueryFailedError(f"A result cannot be read: {error.__cause__}.") from error
    except exceptions.ConnectionAcquisitionTimeoutError as error:
        raise UnavailableError("Neo4j gave no connection in time. Try again shortly.") from error
    except (exceptions.DriverError, OSError) as error:
        raise UnavailableError(f"Cannot reach Neo4j at {address}: {_root_cause(error)}.") from error


def is_worth_retrying(error: UnavailableError) -> bool:
    """Whether an immediate retry may succeed, as after a dead connection or an expired sign-in."""
    cause = error.__cause__
    if isinstance(cause, exceptions.Neo4jError):
        return cause.is_retryable()
    return not isinstance(cause, exceptions.ConnectionAcquisitionTimeoutError)


def is_bookmark_unreachable(error: UnavailableError) -> bool:
    """Whether Neo4j could not serve data as new as the bookmarks that it was given."""
    cause = error.__cause__
    return isinstance(cause, exceptions.Neo4jError) and "Bookmark" in (cause.code or "")


def is_of_community_edition(error: QueryFailedError) -> bool:
    """Whether a command has failed because the server has no roles."""
    cause = error.__cause__
    code = cause.code if isinstance(cause, exceptions.Neo4jError) else None
    return (code or "").endswith("UnsupportedAdministrationCommand")


def syntax_error(error: exceptions.Neo4jError, text: str, prefix: str) -> CypherSyntaxError:
    """Restate an error in `prefix + text`, which Neo4j places in UTF-16 units, for `text`."""
    message = error.message or ""
    if not (position := _POSITION.search(message)):
        return CypherSyntaxError(message)
    message = message[: position.start()]
    units = int(position.group(1)) - len(prefix)
    if units < 0:
        return CypherSyntaxError(message)
    offset = len(text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore"))
    return CypherSyntaxError(message, offset=offset)


def _from_server(error: exceptions.Neo4jError, address: str) -> NearmatchError:
    code, message = error.code or "", " ".join((error.message or "").split())
    if code.endswith(("Security.Unauthorized", "Security.AuthenticationRateLimit")):
        return UnavailableError(
            f"Neo4j at {address} refused the username or password. "
            "Set NEO4J_USERNAME and NEO4J_PASSWORD, or the user's own in the settings."
        )
    if code.endswith("Security.CredentialsExpired"):
        return UnavailableError(f"Neo4j at {address} wants the password changed before it is used.")
    if code.endswith(("Database.DatabaseNotFound", "DatabaseUnavailable")):
        return UnavailableError(f"Neo4j at {address} cannot open the database: {message}")
    if code.endswith("Statement.AccessMode"):
        return NotReadOnlyError(message)
    if code.endswith(_TIMEOUT_CODES):
        return CutShortError("The query took longer than Neo4j's db.transaction.timeout allows.")
    if code.endswith(_TERMINATION_CODES):
        return CutShortError("The query's transaction was terminated in Neo4j.")
    if code.endswith(("Statement.EntityNotFound", "Transaction.Outdated")):
        return VanishedError(f"Something was deleted while the query read it. {message}")
    if _is_limit_of_query(code, message):
        return CutShortError(message)
    if code.endswith(_SHARED_LIMIT_CODES):
        return OutOfMemoryError(message)
    if code.endswith(_OUTAGE_CODES) or isinstance(error, exceptions.TransientError):
        return UnavailableError(f"Neo4j at {address} cannot run queries just now: {message}")
    if isinstance(error, exceptions.DatabaseError):
        return CutShortError(message)
    return QueryFailedError(message)


def _is_limit_of_query(code: str, message: str) -> bool:
    """Whether the query met a limit of its own, and not one that it shares with others."""
    # A transaction's own memory limit has the shared pool's code, so only the message tells.
    is_own_memory = code.endswith(_SHARED_LIMIT_CODES) and "db.memory.transaction.max" in message
    return is_own_memory or code.endswith(_QUERY_LIMIT_CODES)


def _root_cause(error: BaseException) -> str:
    while True:
        if isinstance(error, TimeoutError):
            return "it does not answer"  # Its own cause is only a cancelled wait.
        if isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        elif error.__cause__:
            error = error.__cause__
        else:
            break
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); see the neo4j_ca setting"
    if isinstance(error, ConnectionRefusedError):
        return "the connection was refused"
    return next(iter(str(error).splitlines()), type(error).__name__).rstrip(".")
