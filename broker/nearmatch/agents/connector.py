"""Reach a broker when it is needed, so that the tools can be served while it is down."""

import logging
import math
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager

import anyio
from anyio.abc import TaskGroup
from neo4j.exceptions import Neo4jError
from websockets.exceptions import InvalidStatus, InvalidURI

from nearmatch.runtime.errors import NearmatchError, UnavailableError, causes_of
from nearmatch.runtime.tasks import task_group
from nearmatch_client import Broker, BrokerUnreachableError, ClientError, QueryError

logger = logging.getLogger(__name__)

OpenBroker = Callable[[], AbstractAsyncContextManager[Broker]]

LAUNCH_TIMEOUT = 5.0
"""Seconds for which the launch waits to hear of a wrong setting. Hosts limit a launch too."""
CONNECT_TIMEOUT = 20.0
RECONNECT_TIMEOUT = 10.0
"""Seconds for which a call waits for a broker that was lost, before it says so."""


class _Attempt:
    """One attempt to connect, which all the calls that come meanwhile share."""

    def __init__(self) -> None:
        self.settled = anyio.Event()
        self.outcome: Broker | Exception | None = None


class Connector:
    """It keeps a broker open once it has reached one. That recovers from later outages itself."""

    def __init__(self, open_broker: OpenBroker, tasks: TaskGroup) -> None:
        self._open_broker = open_broker
        self._tasks = tasks
        self._attempt: _Attempt | None = None

    async def broker(self) -> Broker:
        """Return the broker, connecting if need be. Raise NearmatchError or ClientError."""
        if self._attempt is None or isinstance(self._attempt.outcome, Exception):
            self._attempt = _Attempt()
            self._tasks.start_soon(self._hold_open, self._attempt)
        attempt = self._attempt
        await attempt.settled.wait()
        assert attempt.outcome is not None
        if isinstance(attempt.outcome, Exception):
            raise attempt.outcome
        return attempt.outcome

    async def _hold_open(self, attempt: _Attempt) -> None:
        """Run in a task of its own, since the broker outlives the call that first needed it."""
        try:
            with anyio.move_on_after(CONNECT_TIMEOUT) as connecting:
                async with self._open_broker() as attempt.outcome:
                    connecting.deadline = math.inf
                    attempt.settled.set()
                    await anyio.sleep_forever()
            message = f"Neo4j or the broker gave no answer within {CONNECT_TIMEOUT:g} s."
            attempt.outcome = UnavailableError(message)
        except (NearmatchError, ClientError) as error:
            attempt.outcome = error
        attempt.settled.set()


@asynccontextmanager
async def open_connector(open_broker: OpenBroker) -> AsyncIterator[Connector]:
    """Try to connect at once. Raise if that shows a wrong setting, but not for an outage."""
    async with task_group() as tasks:
        connector = Connector(open_broker, tasks)
        try:
            with anyio.move_on_after(LAUNCH_TIMEOUT):
                await connector.broker()
        except (NearmatchError, ClientError) as error:
            if not _is_outage(error):
                raise
            logger.warning("It will be tried again when it is needed. %s", error)
        yield connector
        tasks.cancel_scope.cancel()


def _is_outage(error: Exception) -> bool:
    """Whether a failure to connect may pass with no change to the settings."""
    if isinstance(error, QueryError):
        return error.retryable
    if isinstance(error, BrokerUnreachableError) and isinstance(error.__context__, ValueError):
        return False  # The URL is malformed, or what answers there is no broker.
    is_unreachable = isinstance(error, UnavailableError | BrokerUnreachableError)
    return is_unreachable and not any(map(_shows_wrong_setting, causes_of(error)))


def _shows_wrong_setting(cause: BaseException) -> bool:
    match cause:
        case Neo4jError(code=str(code)):
            return ".ClientError.Security." in code or code.endswith(".DatabaseNotFound")
        case InvalidStatus():
            # A proxy may answer 404 or 5xx for a broker that is down.
            return cause.response.status_code in (401, 403)
    return isinstance(cause, InvalidURI | ssl.SSLCertVerificationError)
