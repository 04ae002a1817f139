"""The one function that verifies a proof, and so makes a change sure."""

from nearmatch.analysis import likeness
from nearmatch.assessment.facts import Facts
from nearmatch.rules.proofs import Lossless, Proof, Respelling, Translation


async def verify(proof: Proof | None, facts: Facts, *, was_refused: bool) -> bool:
    """Whether a change is sure. `was_refused` is whether Neo4j has refused the text before it."""
    match proof:
        case Translation():
            return was_refused
        case Respelling(written, stored):
            # An emptied `:OnHold` is as likely to be meant by `:onHold` as `:ON_HOLD` is.
            rivals = {written.text, *likeness.spellings(stored)} - {stored}
            if await facts.has_had(*(written._replace(text=t) for t in rivals)) is not False:
                return False
            names = await facts.names(written.kind) or ()
            return [name for name in names if _is_respelling(written.text, name)] == [stored]
        case Lossless(conversion, columns):
            stored_type = conversion.cypher_type
            return all([await facts.stores_only(column, stored_type) for column in columns])
    return False


def _is_respelling(written: str, stored: str) -> bool:
    one, other = (likeness.without_separators(name).lower() for name in (written, stored))
    return one == other
