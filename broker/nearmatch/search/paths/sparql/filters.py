"""Translate SPARQL's FILTER to Cypher. An error in SPARQL becomes a null, which is as false."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from rdflib import Literal, URIRef, Variable

from nearmatch.cypher.input import sim
from nearmatch.cypher.quoting import quote_string
from nearmatch.runtime.errors import TooLargeError
from nearmatch.schema.rdf import RDF, STRING
from nearmatch.search.paths.sparql import dates
from nearmatch.search.paths.sparql.terms import key_of, literal
from nearmatch.search.paths.sparql.text import SIM, unsupported

_MAX_OPERANDS = 1000
_ON_VALUES = {
    "STRLEN": "size({})",
    "LCASE": "toLower({})",
    "UCASE": "toUpper({})",
}
_KEEPING_TAG = ("Builtin_LCASE", "Builtin_UCASE")
_SEARCHES = {"CONTAINS": "CONTAINS", "STRSTARTS": "STARTS WITH", "STRENDS": "ENDS WITH"}
_ON_TERMS = {
    "STR": "coalesce({0}.text, {0}.uri)",
    "LANG": "{0}.lang",
    "DATATYPE": "{0}.datatype",
    "BOUND": "({0} IS NOT NULL)",
    "ISIRI": "({0}.term STARTS WITH '<')",
    "ISURI": "({0}.term STARTS WITH '<')",
    "ISLITERAL": "({0}.term STARTS WITH '\"')",
    "ISBLANK": "({0}.term STARTS WITH '_')",
}


class FilterTranslator:
    def __init__(self, scope: Mapping[str, str], subjects: Collection[str] = ()) -> None:
        """`scope` has the Cypher of the term of each variable that may be bound.

        `subjects` are variables that hold no literal, and so need none of the long code for dates.
        """
        self._scope = scope
        self._subjects = subjects
        self._written = 0

    def truth(self, part: Any) -> str:
        """Write an expression's effective boolean value."""
        if getattr(part, "name", "").startswith(("Conditional", "Relational", "UnaryNot")):
            return self.value(part)
        return f"(NOT {self.value(part)} IN [false, 0, ''])"

    def sort_keys(self, part: Any) -> list[str]:
        """Write keys that put no value first, then blank nodes, IRIs and literals."""
        if not isinstance(part, Variable):
            return [f"{self.value(part)} IS NOT NULL", self.value(part)]
        term = self._term(part)
        kind = (
            f"CASE left({term}.term, 1) WHEN '_' THEN 1 WHEN '<' THEN 2 WHEN '\"' THEN 3 ELSE 0 END"
        )
        return [kind, f"coalesce({dates.instant(term)}, {term}.value, {term}.uri)"]

    def value(self, part: Any) -> str:
        """Write an expression's value."""
        # An operand may be written out several times, and each of its own again.
        self._written += 1
        if self._written > _MAX_OPERANDS:
            raise TooLargeError("A FILTER is too large once it is written as Cypher.")
        match part:
            case Variable():
                return f"{self._term(part)}.value"
            case Literal() if isinstance(part.value, bool | int | float | Decimal):
                return literal(part.value)
            case Literal() | URIRef():
                return quote_string(str(part))
        match part.name:
            case "ConditionalAndExpression" | "ConditionalOrExpression":
                word = " AND " if "And" in part.name else " OR "
                return f"({word.join(map(self.truth, [part.expr, *part.other]))})"
            case "UnaryNot":
                return f"(NOT {self.truth(part.expr)})"
            case "UnaryMinus":
                return f"(-{self._number(part.expr)})"
            case "UnaryPlus":
                return f"({self._number(part.expr)})"
            case "AdditiveExpression" | "MultiplicativeExpression":
                terms = (
                    f" / toFloat(nullIf({number}, 0))" if sign == "/" else f" {sign} {number}"
                    for sign, number in zip(part.op, map(self._number, part.other), strict=True)
                )
                return f"({self._number(part.expr)}{''.join(terms)})"
            case "RelationalExpression":
                return self._compare(part.expr, part.op, part.other)
            case "Function" if str(part.iri) == SIM and len(part.expr) == 2:
                return sim.OPENING + ", ".join(map(self._text, part.expr)) + sim.CLOSING
        return self._call(part)

    def _call(self, part: Any) -> str:
        name = part.name.removeprefix("Builtin_").upper()
        if name in _ON_VALUES:
            return _ON_VALUES[name].format(self._string(part.arg))
        if name in _SEARCHES:
            search = f"({self._string(part.arg1)} {_SEARCHES[name]} {self._string(part.arg2)})"
            if (tag := self._tag(part.arg2)) == "''":
                return search
            return f"CASE WHEN {tag} IN ['', {self._tag(part.arg1)}] THEN {search} END"
        if name in _ON_TERMS and isinstance(part.arg, Variable):
            return _ON_TERMS[name].format(self._term(part.arg))
        if name == "LANG":
            return f"CASE WHEN {self.value(part.arg)} IS NOT NULL THEN {self._tag(part.arg)} END"
        if name == "DATATYPE" and getattr(part.arg, "name", None) in _KEEPING_TAG:
            plain, tagged = map(quote_string, (STRING, f"{RDF}langString"))
            datatype = f"CASE {self._tag(part.arg)} WHEN '' THEN {plain} ELSE {tagged} END"
            return f"CASE WHEN {self.value(part.arg)} IS NOT NULL THEN {datatype} END"
        if name == "LANGMATCHES":
            tag, wanted = (f"toLower({self._string(side)})" for side in (part.arg1, part.arg2))
            is_within = f"{tag} + '-' STARTS WITH {wanted} + '-'"
            return f"CASE {wanted} WHEN '*' THEN {tag} <> '' ELSE {is_within} END"
        if name == "STR":
            return f"toString({self.value(part.arg)})"
        if name == "REGEX" and str(part.flags or "") in ("", "i"):
            flags = quote_string(f"(?{part.flags or ''}:(?s:.*)(?:")
            return (
                f"({self._string(part.text)} =~ {flags} + {self.value(part.pattern)} + ')(?s:.*))')"
            )
        raise unsupported(f"This use of the function {part.iri if name == 'FUNCTION' else name}")

    def _compare(self, left: Any, operator: str, right: Any) -> str:
        if operator in ("=", "!=", "IN", "NOT IN"):
            listed = right if isinstance(right, list) else []
            any_of = self._equals_any(left, listed if "IN" in operator else [right])
            return any_of if operator in ("=", "IN") else f"(NOT {any_of})"
        if self._may_be_date(left) and self._may_be_date(right):
            sides = dates.comparable([self._term(left), self._term(right)])
            return f"head([_d IN [{sides}] | _d[0] {operator} _d[1]])"
        return f"({self._undated(left)} {operator} {self._undated(right)})"

    def _equals_any(self, left: Any, members: list[Any]) -> str:
        tests = [self._equals(left, member) for member in members]
        if self._may_be_date(left) and (others := list(filter(self._may_be_date, members))):
            tests.append(dates.is_among(self._term(left), list(map(self._term, others))))
        return f"({' OR '.join(tests) or 'false'})"

    def _equals(self, left: Any, right: Any) -> str:
        """Write whether two operands are equal, other than as dates that are spelt differently."""
        if all(isinstance(side, Variable | URIRef | Literal) for side in (left, right)):
            same = f"{self._key(left)} = {self._key(right)}"
            if dates.is_date(left) or dates.is_date(right):
                return same
            return f"{same} OR coalesce({self._number(left)} = {self._number(right)}, false)"
        tags = self._tag(left), self._tag(right)
        alike = f" AND {tags[0]} = {tags[1]}" if tags[0] != tags[1] else ""
        return f"({self._undated(left)} = {self._undated(right)}{alike})"

    def _undated(self, part: Any) -> str:
        """Write an operand's value, or null for a date, which compares with nothing but dates."""
        value = self.value(part)
        return dates.unless_date(self._term(part), value) if self._may_be_date(part) else value

    def _may_be_date(self, part: Any) -> bool:
        return (
            str(part) not in self._subjects if isinstance(part, Variable) else dates.is_date(part)
        )

    def _term(self, term: Variable | Literal) -> str:
        """Write the term of a variable, or of a constant that is a date."""
        if isinstance(term, Literal):
            return dates.constant(term)
        return self._scope.get(str(term), "null")

    def _tag(self, part: Any) -> str:
        """Write the language tag of an expression's value, in lower case. It is empty for none."""
        if isinstance(part, Variable):
            return f"toLower({self._term(part)}.lang)"
        if isinstance(part, Literal):
            return quote_string((part.language or "").lower())
        return self._tag(part.arg) if getattr(part, "name", None) in _KEEPING_TAG else "''"

    def _key(self, term: Variable | URIRef | Literal) -> str:
        return f"{self._term(term)}.term" if isinstance(term, Variable) else key_of(term)

    def _text(self, part: Any) -> str:
        if isinstance(part, Variable):
            return _ON_TERMS["STR"].format(self._term(part))
        return self.value(part)

    def _number(self, part: Any) -> str:
        return self._only(part, "_v IS :: INTEGER OR _v IS :: FLOAT")

    def _string(self, part: Any) -> str:
        return f"toString({self._only(part, '_v IS :: STRING')})"

    def _only(self, part: Any, test: str) -> str:
        return f"head([_v IN [{self.value(part)}] WHERE {test}])"
