"""A user's past queries, and the rewrites that they chose."""

import time
from contextlib import suppress

from pydantic import ValidationError
from pydantic_core import to_json

from nearmatch.errors import InvalidRequestError, TooLargeError
from nearmatch.evaluate.admission import describe
from nearmatch.evaluate.engine import Engine
from nearmatch.evaluate.outlet import Outlet, Send
from nearmatch.sessions.records import Record, journal_of, owner
from nearmatch.store.history import LIFETIME, MOST_RECORD_BYTES, add_record, get_records
from nearmatch.tasks import paced
from nearmatch.users import User
from nearmatch_client import protocol


class Recall:
    """Answers `history` and `choose`. It is over too soon to need credit or a cancel."""

    def __init__(
        self, engine: Engine, request: protocol.History | protocol.Choose, send: Send, *, user: User
    ) -> None:
        self._engine = engine
        self._request = request
        self._user = user
        self._outlet = Outlet(request.id, send, None)

    def grant(self, rows: int) -> None:
        pass

    def cancel(self) -> None:
        pass

    async def run(self) -> None:
        request = self._request
        try:
            if isinstance(request, protocol.Choose):
                token = await self._choose(request)
                visits = [visit for visit in await self._visits() if visit.token == token]
            else:
                visits = (await self._visits())[: request.limit]
        except Exception as error:
            await self._outlet.emit(describe(error))
            return
        await self._outlet.emit(protocol.Started(columns=[]))
        for visit in visits:
            await self._outlet.emit(visit)
        done = protocol.Done(reason="exhausted", stats=protocol.Stats(), found=bool(visits))
        await self._outlet.emit(done)

    async def _choose(self, request: protocol.Choose) -> str:
        """Return the token of the query with which the search began."""
        record = Record.of(await journal_of(self._engine, self._user, request.token).read())
        async for _, event, _ in paced(record.events()):
            if isinstance(event, protocol.Rewrite) and event.rewrite == request.rewrite:
                choice = protocol.Choice(
                    cost=event.cost, cypher=event.cypher, description=event.description
                )
                visit = record.head.visit.model_copy(update={"chosen": [choice]})
                if len(line := to_json(visit)) > MOST_RECORD_BYTES:
                    most = MOST_RECORD_BYTES >> 10
                    raise TooLargeError(f"The history takes no query of over {most} KiB.")
                await add_record(self._engine.store, owner(self._engine, self._user), line)
                return visit.token
        raise InvalidRequestError(f"That search has announced no rewrite {request.rewrite}.")

    async def _visits(self) -> list[protocol.Visit]:
        """The last to be asked or chosen from comes first. A damaged record is passed over."""
        visits: dict[str, protocol.Visit] = {}
        for line in await get_records(self._engine.store, owner(self._engine, self._user)):
            with suppress(ValidationError):
                visit = protocol.Visit.model_validate_json(line)
                known = visits.setdefault(visit.token, visit)
                known.chosen[:0] = [choice for choice in visit.chosen if choice not in known.chosen]
        return [visit for visit in visits.values() if visit.time > time.time() - LIFETIME]
