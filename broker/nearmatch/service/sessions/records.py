"""What is stored of an operation besides its events, and how it is read back."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel, ValidationError

from nearmatch.config.users import User
from nearmatch.engine.engine import Engine
from nearmatch.store.journals import Contents, Journal, damaged
from nearmatch_client import protocol


class Head(BaseModel):
    visit: protocol.Visit
    """The query with which the search began."""
    options: protocol.Options
    """The options of this operation, which an extension may have changed."""
    only: int | None = None
    """The one rewrite whose further rows are wanted."""
    legs: int = 1
    """How many operations the journal holds: those that this one extends, and then itself."""
    is_assessed: bool = False
    """False if the search began in a release that had no assessment."""

    def as_json(self) -> bytes:
        """Leave out the options that were not given, or they would come back as if they were."""
        return self.model_dump_json(exclude_unset=True).encode()


class State(BaseModel):
    credit: int | None
    version: str | None


@dataclass(frozen=True)
class Record:
    head: Head
    state: State
    contents: Contents

    @classmethod
    def of(cls, contents: Contents) -> Self:
        try:
            head = Head.model_validate_json(contents.head)
            return cls(head, State.model_validate_json(contents.state), contents)
        except ValidationError:
            raise damaged() from None

    def events(self) -> Iterator[tuple[bool, protocol.Event]]:
        """Yield for each event whether it is this operation's own, and the event."""
        legs = seq = 0
        for line in self.contents.lines():
            try:
                event = protocol.REPLIES.validate_json(line)
            except ValidationError:
                raise damaged() from None
            if isinstance(event, protocol.Started):
                legs, seq = legs + 1, 0
            if isinstance(event, protocol.Welcome) or event.seq != (seq := seq + 1):
                raise damaged()
            yield legs == self.head.legs, event


def owner(engine: Engine, user: User) -> str:
    """Name the owner of sessions. A user who gets another way into Neo4j leaves theirs behind."""
    return json.dumps([user.name, engine.database.identity])


def journal_of(engine: Engine, user: User, token: str) -> Journal:
    return Journal(engine.store, engine.settings, owner(engine, user), token)
