"""The Python client of nearmatch. For code without `async`, see `nearmatch_client.sync`."""

from nearmatch_client import sync
from nearmatch_client.answers import Answers
from nearmatch_client.connection import Broker, connect
from nearmatch_client.errors import BrokerUnreachableError, ClientError, QueryError
from nearmatch_client.live import Subscription, Update
from nearmatch_client.results import Answer, Result
from nearmatch_client.tables import Table
from nearmatch_client.values import Duration, Node, Path, Point, Relationship, Temporal

__all__ = [
    "Answer",
    "Answers",
    "Broker",
    "BrokerUnreachableError",
    "ClientError",
    "Duration",
    "Node",
    "Path",
    "Point",
    "QueryError",
    "Relationship",
    "Result",
    "Subscription",
    "Table",
    "Temporal",
    "Update",
    "connect",
    "sync",
]
