"""Tell whether a query may give other rows while the data stays the same."""

from nearmatch.cypher.expressions import Call, MapEntry, MapLiteral
from nearmatch.cypher.known_functions import DETERMINISTIC, TEMPORAL_CONSTRUCTORS
from nearmatch.cypher.syntax import ProcedureCall, Query


def is_volatile(query: Query) -> bool:
    """Any procedure may, as may a part that is not understood, or a function that is not known."""
    # `date({timezone: 'UTC'})` means today, as `date()` does, wherever that map was written.
    has_zone = any(entry.key.lower() == "timezone" for entry in query.find(MapEntry))

    def is_deterministic(call: Call) -> bool:
        if call.name not in TEMPORAL_CONSTRUCTORS:
            return call.name in DETERMINISTIC
        return bool(call.arguments) and not (has_zone or isinstance(call.arguments[0], MapLiteral))

    is_unknown = bool(query.unread) or any(query.find(ProcedureCall))
    return is_unknown or not all(map(is_deterministic, query.find(Call)))
