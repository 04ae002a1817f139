"""Put the driver's exceptions into words."""

import re
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

from neo4j import exceptions

from nearmatch.errors import (
    CypherSyntaxError,
    NearmatchError,
    NotReadOnlyError,
    QueryFailedError,
    UnavailableError,
)

_INTERRUPTIONS = ("Transaction.BookmarkTimeout", "Request.NoThreadsAvailable")
"""They are no fault of the query's."""
_POSITION = re.compile(r" \(line \d+, column \d+ \(offset: (\d+)\)\)\n")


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
    if code.endswith(_INTERRUPTIONS):
        return UnavailableError(f"Neo4j at {address} stopped the query: {message}")
    if code.endswith("Statement.AccessMode"):
        return NotReadOnlyError(message)
    return QueryFailedError(message)


def _root_cause(error: BaseException) -> str:
    while True:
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
