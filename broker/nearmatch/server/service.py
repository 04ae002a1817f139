"""What all the connections of a process share."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine, open_identity
from nearmatch.runtime.tasks import task_group
from nearmatch.server.issuer import IssuerKeys
from nearmatch.server.tokens import Tokens
from nearmatch.service.gate import Gate
from nearmatch.service.live.feeds import Feeds, open_feeds


@dataclass(frozen=True)
class Service:
    tokens: Tokens
    gate: Gate
    common: Feeds
    """For those who reach Neo4j as the broker itself does."""
    own: Mapping[str, Feeds]

    def feeds_for(self, user: User) -> Feeds:
        """With their engine, they are the user's only way to the graph."""
        return self.own.get(user.name, self.common)


@asynccontextmanager
async def open_service(engine: Engine) -> AsyncIterator[Service]:
    """An identity connects on first use, so one user's wrong password stops nobody else."""
    settings = engine.settings
    issuer = IssuerKeys(settings.jwt_jwks_url) if settings.jwt_jwks_url else None
    tokens = Tokens(settings, issuer)
    async with AsyncExitStack() as stack:
        if issuer:
            tasks = await stack.enter_async_context(task_group())
            stack.callback(tasks.cancel_scope.cancel)
            tasks.start_soon(issuer.keep_fresh)
        opened = [await stack.enter_async_context(open_feeds(engine))]
        own = {}
        for name, account in settings.users.items():
            theirs = settings.for_account(account)
            if not (feeds := next((f for f in opened if f.engine.settings == theirs), None)):
                identity = open_identity(theirs, engine.store, engine.scheduler, engine.connections)
                following = open_feeds(await stack.enter_async_context(identity))
                opened.append(feeds := await stack.enter_async_context(following))
            own[name] = feeds
        yield Service(tokens, Gate(engine.store, settings.capacity), opened[0], own)
