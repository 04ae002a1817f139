"""The likely type of each expression: from its form, or for a property, from the summary."""

from enum import StrEnum

from nearmatch.analysis.inference import Inference
from nearmatch.cypher.bindings import Binding, Bindings
from nearmatch.cypher.expressions import (
    And,
    Arithmetic,
    Call,
    Case,
    Compare,
    Expression,
    Is,
    Iteration,
    LabelTest,
    ListLiteral,
    Literal,
    MapEntry,
    MapLiteral,
    MapProjection,
    Not,
    Or,
    PatternComprehension,
    PatternPredicate,
    Property,
    Sign,
    Slice,
    Subquery,
    Template,
)
from nearmatch.cypher.pattern import Path
from nearmatch.cypher.syntax import required_paths

_MAX_DEPTH = 50


class Type(StrEnum):
    """Each has the name that Neo4j's `valueType` begins with."""

    ANY = "ANY"
    """The type is not known, or there are several."""
    BOOLEAN = "BOOLEAN"
    INTEGER = "INTEGER"
    FLOAT = "FLOAT"
    STRING = "STRING"
    LIST = "LIST"
    MAP = "MAP"
    NODE = "NODE"
    RELATIONSHIP = "RELATIONSHIP"
    PATH = "PATH"
    DATE = "DATE"
    ZONED_DATETIME = "ZONED DATETIME"
    LOCAL_DATETIME = "LOCAL DATETIME"
    ZONED_TIME = "ZONED TIME"
    LOCAL_TIME = "LOCAL TIME"
    DURATION = "DURATION"
    POINT = "POINT"
    UUID = "UUID"


NUMBERS = frozenset({Type.INTEGER, Type.FLOAT})
MOMENTS = frozenset({Type.DATE, Type.ZONED_DATETIME, Type.LOCAL_DATETIME})
DATE_PARTS = ("year", "quarter", "month", "week", "day", "dayOfWeek", "hour", "minute", "second")

_STORED = {kind.value: kind for kind in Type}
_LITERALS = {bool: Type.BOOLEAN, int: Type.INTEGER, float: Type.FLOAT, str: Type.STRING}
_SUBQUERIES = {"EXISTS": Type.BOOLEAN, "COUNT": Type.INTEGER, "COLLECT": Type.LIST}
_RESULTS = {
    name: kind
    for kind, names in {
        Type.BOOLEAN: "exists isempty isnan toboolean tobooleanornull",
        Type.INTEGER: "char_length count id length sign size timestamp tointeger tointegerornull",
        Type.FLOAT: "avg ceil exp floor log log10 rand round sqrt stdev tofloat tofloatornull",
        Type.STRING: "elementid left lower ltrim replace right rtrim substring tolower tostring "
        "tostringornull toupper trim type upper",
        Type.LIST: "collect collect_list keys labels nodes range relationships split tail",
        Type.MAP: "properties",
        Type.NODE: "endnode startnode",
        Type.DATE: "date date.truncate",
        Type.ZONED_DATETIME: "datetime datetime.truncate zoned_datetime",
        Type.LOCAL_DATETIME: "localdatetime local_datetime",
        Type.ZONED_TIME: "time zoned_time",
        Type.LOCAL_TIME: "localtime local_time",
        Type.DURATION: "duration duration.between duration.indays duration.inmonths",
        Type.POINT: "point",
    }.items()
    for name in names.split()
}
"""The functions whose result has one type."""


class Types:
    def __init__(self, bindings: Bindings, inference: Inference) -> None:
        self._bindings = bindings
        self._inference = inference
        self._known: dict[Expression, Type] = {}

    def of(self, expression: Expression, depth: int = 0) -> Type:
        """Return the type that the expression's values likely have, where they are not null."""
        if depth > _MAX_DEPTH:
            return Type.ANY
        if expression not in self._known:
            self._known[expression] = self._of_source(expression, depth + 1)
        return self._known[expression]

    def of_key(self, owner: Binding, key: str) -> Type:
        """Return the type that a key has in the summary's few examples."""
        groups = (group for _, group in self._inference.groups(owner))
        names = (name for group in groups for own, name in group.types if own == key)
        return _single({_STORED.get(name, Type.ANY) for name in names})

    def _of_source(self, expression: Expression, depth: int) -> Type:
        def common(*options: Expression | None) -> Type:
            return _single(
                {self.of(each, depth) for each in options if each and not _is_null(each)}
            )

        source = self._bindings.source(expression)
        match source.bare if isinstance(source, Expression) else source:
            case Binding() as element:
                return self._of_element(element, expression)
            case Path():
                return Type.PATH
            case Literal(value):
                return _LITERALS.get(type(value), Type.ANY)
            case Property(subject, key):
                return self._of_property(subject, key, depth)
            case Call("abs" | "coalesce" | "max" | "min" | "reverse" | "sum", arguments):
                return common(*arguments)
            case Call("nullif", [value, _]):
                return common(value)
            case Call(name):
                return _RESULTS.get(name, Type.ANY)
            case Sign(_, operand):
                return common(operand)
            case Case(_, alternatives, default):
                return common(*(result for _, result in alternatives), default)
            case Arithmetic(terms, operators):
                return _of_arithmetic({self.of(term, depth) for term in terms}, operators)
            case Subquery(keyword=keyword):
                return _SUBQUERIES[keyword]
            case Iteration(function="reduce", initial=initial):
                return common(initial)
            case Iteration(function="") | ListLiteral() | PatternComprehension() | Slice():
                return Type.LIST
            case And() | Or() | Not() | Compare() | Is() | LabelTest() | Iteration():
                return Type.BOOLEAN
            case PatternPredicate(query):
                is_path = any(path.shortest for path in required_paths(query.inner[0]))
                return Type.ANY if is_path else Type.BOOLEAN
            case MapLiteral() | MapProjection():
                return Type.MAP
            case Template():
                return Type.STRING
        return Type.ANY

    def _of_element(self, element: Binding, expression: Expression) -> Type:
        if element.is_node:
            return Type.NODE
        is_whole_walk = element.is_list and self._bindings.named(expression.bare) is not None
        return Type.LIST if is_whole_walk else Type.RELATIONSHIP

    def _of_property(self, subject: Expression, key: str, depth: int) -> Type:
        match self._bindings.source(subject):
            case Binding() as owner:
                return self.of_key(owner, key)
            case MapLiteral(entries):
                values = (e.value for e in entries if isinstance(e, MapEntry) and e.key == key)
                return _single({self.of(value, depth) for value in values})
        is_part_of_date = key in DATE_PARTS and self.of(subject, depth) in MOMENTS
        return Type.INTEGER if is_part_of_date else Type.ANY


def _of_arithmetic(terms: set[Type], operators: tuple[str, ...]) -> Type:
    if terms <= NUMBERS:
        return Type.FLOAT if Type.FLOAT in terms or "^" in operators else Type.INTEGER
    if set(operators) <= {"+", "||"} and Type.LIST in terms:
        return Type.LIST
    if set(operators) <= {"+", "||"} and Type.STRING in terms and Type.ANY not in terms:
        return Type.STRING
    return _single(terms - {Type.DURATION, *NUMBERS} or {Type.DURATION})


def _single(types: set[Type]) -> Type:
    """Return the one type that all have. Integers among floats count as floats."""
    if types == NUMBERS:
        return Type.FLOAT
    return next(iter(types)) if len(types) == 1 else Type.ANY


def _is_null(expression: Expression) -> bool:
    return isinstance(expression, Literal) and expression.value is None
