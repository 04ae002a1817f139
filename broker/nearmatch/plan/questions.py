"""What Neo4j is asked about the elements that a walk has reached, which it is given by their ids.

A text holds one condition or one column, and nothing of the pattern. So all the rewrites of a query
ask the same few texts. The text for elements and their properties is even the same for all queries.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nearmatch.cypher.expressions import Expression, Literal, Nested, Property, Variable
from nearmatch.cypher.pattern import Element
from nearmatch.cypher.quoting import quote_name
from nearmatch.plan.forms import NormalForm

GIVEN = "nearmatch_given"
"""The one parameter of a walk's texts. Neo4j plans a text anew for each length of a list, to the
order of magnitude, unless the list is inside a map."""
_ROW, _UNNAMED = "nearmatch_row", "nearmatch_element"
RESERVED = frozenset([GIVEN, _ROW, _UNNAMED])
_EACH, _TUPLE = f"UNWIND range(0, size(${GIVEN}.ids) - 1) AS {_ROW}", f"${GIVEN}.ids[{_ROW}]"

Key = str | int
"""It stands for an element of a pattern: its variable, or else the identity of the object."""


class Condition(NamedTuple):
    """One conjunct of a WHERE, or one entry of a map."""

    text: str
    keys: frozenset[Key]
    """The elements that it reads."""
    has_subquery: bool
    properties: frozenset[str]
    """The keys of the properties that it reads."""


class Question(NamedTuple):
    """A query that has a row for each given tuple of ids, or none if that fails its condition.

    The row has the number of its tuple, and a value.
    """

    cypher: str
    keys: tuple[Key, ...]
    """The elements that each tuple has the ids of."""
    rest: tuple[str, ...] = ()
    """What follows the ids in each tuple."""


def key_of(element: Element) -> Key:
    return element.variable or id(element)


def name_of(key: Key) -> str:
    return quote_name(key) if isinstance(key, str) else _UNNAMED


def conditions_of(form: NormalForm) -> Iterator[Condition]:
    scope = frozenset[str]()
    for match in form.matches:
        scope |= match.binds
        elements = [element for path in match.paths for element in path.elements]
        for element in elements:
            key = key_of(element)
            for entry in element.properties:
                text = f"{name_of(key)}.{quote_name(entry.key)} = ({entry.value.text})"
                keys = (entry.value.uses & scope) | {key}
                yield Condition(text, keys, _has_subquery(entry), frozenset([entry.key]))
        for where in filter(None, [*(element.where for element in elements), match.where]):
            for part in where.expression.split():
                read = frozenset(each.key for each in part.parts() if isinstance(each, Property))
                yield Condition(part.text, part.uses & scope, _has_subquery(part), read)


def ask_if(form: NormalForm, condition: Condition) -> Question:
    """Ask which tuples pass a condition."""
    return _ask(form, condition.keys, f"WITH * WHERE {condition.text}\nRETURN {_ROW}, true")


def ask_for_column(form: NormalForm, value: Expression) -> Question | None:
    """Ask for a column of a rowwise form. Return None for `null`, as a removed variable leaves."""
    match value:
        case Literal(None):
            return None
        case Variable(name) | Property(Variable(name)) if name in form.variables:
            key = f"{_TUPLE}[1]"
            ending = (
                f"RETURN {_ROW}, CASE WHEN {key} IS NULL THEN {_UNNAMED} ELSE {_UNNAMED}[{key}] END"
            )
            cypher = "\n".join([_EACH, _seek(form, name, _UNNAMED, 0), ending])
            return Question(cypher, (name,), (value.key,) if isinstance(value, Property) else ())
    return _ask(form, value.uses & form.variables, f"RETURN {_ROW}, {value.text} AS {_UNNAMED}")


def ask_for_table(form: NormalForm) -> Question:
    """Ask for the rows that a form's RETURN makes of all its matches. They have no number."""
    return _ask(form, form.result.uses & form.variables, form.query[form.result.span])


def _has_subquery(expression: Expression) -> bool:
    return any(isinstance(part, Nested) for part in expression.parts())


def _ask(form: NormalForm, read: Iterable[Key], ending: str) -> Question:
    keys = tuple(sorted(read, key=name_of))
    seeks = (_seek(form, key, name_of(key), place) for place, key in enumerate(keys))
    return Question(form.query.options + "\n".join([_EACH, *seeks, ending]), keys)


def _seek(form: NormalForm, key: Key, name: str, place: int) -> str:
    is_link = any(key_of(link) == key for path in form.paths for link in path.relationships)
    pattern = f"()-[{name}]->()" if is_link else f"({name})"
    return f"MATCH {pattern} WHERE elementId({name}) = {_TUPLE}[{place}]"
