"""Compare ids that programs have spelled in different ways."""

import re

from nearmatch.loading.values.cells import Trait, read_cell

_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*))(?:[.,]00?)?")
"""Matches no `1.000`, which may be a thousand."""
_ENDINGS = ("", ".0", ".00", ",0", ",00")


def whole_id(written: str) -> str:
    """Return `12` for `12.0`, as a data frame writes it in a column that has a gap."""
    whole = _WHOLE.fullmatch(written) if written.endswith("0") else None
    return whole[1] if whole else written


def id_spellings(written: str) -> list[str]:
    """Return the ids that an end may mean, its own spelling first."""
    whole = _WHOLE.fullmatch(written)
    others = [whole[1] + ending for ending in _ENDINGS] if whole else []
    return list(dict.fromkeys([written, *others]))


def is_missing(written: str) -> bool:
    """Whether a cell is such as `NULL` or `n/a`."""
    return read_cell(written).shape.trait is Trait.MISSING
