"""How tightly operators bind, from the loosest to the tightest."""

from enum import IntEnum, auto


class Precedence(IntEnum):
    NONE = 0
    OR = auto()
    XOR = auto()
    AND = auto()
    NOT = auto()
    COMPARISON = auto()
    PREDICATE = auto()
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    SIGN = auto()
