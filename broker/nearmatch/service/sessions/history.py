"""A user's past queries, and the rewrites that they chose."""

import time
from contextlib import suppress

from pydantic import ValidationError
from pydantic_core import to_json

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.runtime.errors import InvalidRequestError, TooLargeError
from nearmatch.runtime.tasks import paced
from nearmatch.service.sessions.records import Record, journal_of, owner
from nearmatch.store.history import LIFETIME, MAX_RECORD_BYTES, add_record, get_records
from nearmatch_client import protocol


async def list_visits(engine: Engine, user: User, limit: int | None) -> list[protocol.Visit]:
    """Return the visits, the last to be asked or chosen from first. Skip damaged records."""
    visits: dict[str, protocol.Visit] = {}
    for line in await get_records(engine.store, owner(engine, user)):
        with suppress(ValidationError):
            visit = protocol.Visit.model_validate_json(line)
            known = visits.setdefault(visit.token, visit)
            known.chosen[:0] = [choice for choice in visit.chosen if choice not in known.chosen]
    return [visit for visit in visits.values() if visit.time > time.time() - LIFETIME][:limit]


async def choose(engine: Engine, user: User, token: str, number: int) -> list[protocol.Visit]:
    """Return the visit with which the search began, as it now stands."""
    record = Record.of(await journal_of(engine, user, token).read())
    visit = record.head.visit.model_copy(update={"chosen": [await _choice(record, number)]})
    if len(line := to_json(visit)) > MAX_RECORD_BYTES:
        raise TooLargeError(f"The history takes no query of over {MAX_RECORD_BYTES >> 10} KiB.")
    await add_record(engine.store, owner(engine, user), line)
    return [known for known in await list_visits(engine, user, None) if known.token == visit.token]


async def _choice(record: Record, number: int) -> protocol.Choice:
    async for _, event in paced(record.events()):
        if isinstance(event, protocol.Rewrite) and event.rewrite == number:
            return protocol.Choice(
                cost=event.cost, cypher=event.cypher, description=event.description
            )
    raise InvalidRequestError(f"That search has announced no rewrite {number}.")
