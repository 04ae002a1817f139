"""The three proofs that a change keeps a query's meaning, and the one function that verifies them.

What today's data lacks is no proof: a right query may have no answer.
"""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from nearmatch.analysis import likeness
from nearmatch.analysis.lookups import Column
from nearmatch.edits.convert_value import Conversion
from nearmatch.edits.repairs.translations import Translation
from nearmatch.schema.summary import NameKind, SchemaName


class Respelling(NamedTuple):
    """A label, type or key is replaced by another."""

    written: SchemaName
    stored: str


class Lossless(NamedTuple):
    """A constant is converted, and is compared with these columns."""

    conversion: Conversion
    columns: tuple[Column, ...]


Proof = Translation | Respelling | Lossless
"""What a change claims. It counts for nothing until `verify` has accepted it."""


class Records(Protocol):
    """What a proof rests on. Each answer is None if it is not known."""

    async def has_had(self, *names: SchemaName) -> bool | None:
        """Whether the database has any of the names, or has ever had one."""

    async def names(self, kind: NameKind) -> Collection[str] | None:
        """Return all the labels, types or keys that the database has now."""

    async def stores_only(self, column: Column, cypher_type: str) -> bool | None:
        """Whether every value of a column has the type."""


async def verify(proof: Proof | None, records: Records, *, was_refused: bool) -> bool:
    """Whether a change is sure. `was_refused` is whether Neo4j has refused the text before it."""
    match proof:
        case Translation():
            return was_refused
        case Respelling(written, stored):
            # An emptied `:OnHold` is as likely to be meant by `:onHold` as `:ON_HOLD` is.
            rivals = {written.text, *likeness.spellings(stored)} - {stored}
            if await records.has_had(*(written._replace(text=t) for t in rivals)) is not False:
                return False
            names = await records.names(written.kind) or ()
            return [name for name in names if _is_respelling(written.text, name)] == [stored]
        case Lossless(conversion, columns):
            stored_type = conversion.cypher_type
            return all([await records.stores_only(column, stored_type) for column in columns])
    return False


def _is_respelling(written: str, stored: str) -> bool:
    one, other = (likeness.without_separators(name).lower() for name in (written, stored))
    return one == other
