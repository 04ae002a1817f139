"""What the client raises."""

from nearmatch_client.protocol import Error


class ClientError(Exception):
    """The base of this package's errors."""


class BrokerUnreachableError(ClientError):
    """The broker cannot be reached, or the connection to it was lost for good."""


class QueryError(ClientError):
    """The broker ended an operation, or turned a connection away, with an `error` event."""

    def __init__(self, event: Error) -> None:
        super().__init__(event.message)
        self.event = event
        self.code = event.code
        self.retryable = event.retryable
        self.retry_after = event.retry_after
        self.line = event.line
        self.column = event.column
        self.assessment = event.assessment
