"""Users, their accounts in the settings, and the limits on their requests."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, model_validator


class Limits(BaseModel):
    """A user's limits, which no request can raise. docs/settings.md describes each."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    connections: Annotated[float, Field(ge=1)] = math.inf
    operations: Annotated[float, Field(ge=1)] = math.inf
    rate: Annotated[float, Field(ge=1)] = math.inf
    max_cost: Annotated[float, Field(ge=0)] = math.inf
    timeout: Annotated[float, Field(gt=0)] = math.inf

    def overridden_by(self, other: "Limits") -> Self:
        """Return these limits, with those that `other` sets explicitly in their place."""
        return self.model_copy(update=other.model_dump(exclude_unset=True))


SIGNED_IN_LIMITS = Limits(connections=100, operations=200, rate=6000, max_cost=5, timeout=300)
"""The default limits of a broker that has sign-in. One without has no limits by default."""


class Account(BaseModel):
    """What the settings say of one user."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    keys: tuple[Annotated[str, Field(pattern=r"^sha256:[0-9a-f]{64}$")], ...] = ()
    neo4j_username: str | None = None
    neo4j_password: SecretStr | None = None
    neo4j_impersonate: str | None = None
    neo4j_database: str | None = None
    limits: Limits = Limits()

    @model_validator(mode="after")
    def _has_whole_credentials(self) -> Self:
        if (self.neo4j_username is None) != (self.neo4j_password is None):
            raise ValueError("neo4j_username and neo4j_password go together")
        return self


@dataclass(frozen=True)
class User:
    name: str
    """The name is empty on a broker without sign-in."""
    limits: Limits


ANYONE = User("", Limits())
