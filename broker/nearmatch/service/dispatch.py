"""From a request to the operation that answers it."""

from collections.abc import Awaitable, Sequence
from functools import partial

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.engine.operation import Operation
from nearmatch.service.brief import Brief
from nearmatch.service.descriptions import outline, summarise
from nearmatch.service.live.feeds import Feeds
from nearmatch.service.live.subscription import Offer, Subscription
from nearmatch.service.sessions.history import choose, list_visits
from nearmatch.service.sessions.recorder import Deliver
from nearmatch.service.sessions.search import Search
from nearmatch_client import protocol

Running = Search | Operation | Subscription | Brief
"""Each has `run`, `grant` and `cancel`."""


def operation_for(
    request: protocol.Opening,
    feeds: Feeds,
    user: User,
    deliver: Deliver,
    offer: Offer | None = None,
) -> Running:
    match request:
        case protocol.Query() | protocol.Resume() | protocol.Extend():
            return Search(feeds.engine, request, deliver, user=user)
        case protocol.Why():
            return Operation(feeds.engine, request, deliver, user=user)
        case protocol.Subscribe():
            return Subscription(feeds, request, deliver, user=user, offer=offer)
    return Brief(request, deliver, partial(_answer, request, feeds.engine, user))


def _answer(
    request: protocol.History | protocol.Choose | protocol.Summarise | protocol.Outline,
    engine: Engine,
    user: User,
) -> Awaitable[Sequence[protocol.Event]]:
    match request:
        case protocol.History():
            return list_visits(engine, user, request.limit)
        case protocol.Choose():
            return choose(engine, user, request.token, request.rewrite)
        case protocol.Summarise():
            return summarise(engine)
        case protocol.Outline():
            return outline(request.text)
