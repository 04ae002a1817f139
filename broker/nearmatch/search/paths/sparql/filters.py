"""Translate SPARQL's FILTER to Cypher. An error in SPARQL becomes a null, which is as false."""

from collections.abc import Collection
from decimal import Decimal
from typing import Any

from rdflib import Literal, URIRef, Variable

from nearmatch.cypher.input import sim
from nearmatch.cypher.quoting import quote_name, quote_string
from nearmatch.runtime.errors import TooLargeError
from nearmatch.schema.rdf import term_key
from nearmatch.search.paths.sparql_text import SIM, unsupported

_MAX_OPERANDS = 1000
_ON_VALUES = {
    "CONTAINS": "({} CONTAINS {})",
    "STRSTARTS": "({} STARTS WITH {})",
    "STRENDS": "({} ENDS WITH {})",
    "STRLEN": "size({})",
    "LCASE": "toLower({})",
    "UCASE": "toUpper({})",
}
_ON_TERMS = {
    "STR": "coalesce({0}.text, {0}.uri)",
    "LANG": "{0}.lang",
    "DATATYPE": "{0}.datatype",
    "BOUND": "({0} IS NOT NULL)",
    "ISIRI": "({0}:Resource)",
    "ISURI": "({0}:Resource)",
    "ISLITERAL": "({0}:Literal)",
    "ISBLANK": "({0}:Blank)",
}


class FilterTranslator:
    def __init__(self, scope: Collection[str]) -> None:
        self._scope = scope
        self._written = 0

    def truth(self, part: Any) -> str:
        """Write an expression's effective boolean value."""
        if getattr(part, "name", "").startswith(("Conditional", "Relational", "UnaryNot")):
            return self.value(part)
        return f"(NOT {self.value(part)} IN [false, 0, ''])"

    def value(self, part: Any) -> str:
        """Write an expression's value."""
        # An operand may be written out several times, and each of its own again.
        self._written += 1
        if self._written > _MAX_OPERANDS:
            raise TooLargeError("A FILTER is too large once it is written as Cypher.")
        match part:
            case Variable():
                return f"{quote_name(part)}.value" if str(part) in self._scope else "null"
            case Literal() if isinstance(part.value, bool | int | float | Decimal):
                return str(part.value).lower().replace("e+", "e")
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
            given = [part[key] for key in ("arg", "arg1", "arg2") if key in part]
            return _ON_VALUES[name].format(*map(self._string, given))
        if name in _ON_TERMS and isinstance(part.arg, Variable):
            is_bound = str(part.arg) in self._scope
            unbound = "false" if name == "BOUND" else "null"
            return _ON_TERMS[name].format(quote_name(part.arg)) if is_bound else unbound
        if name == "STR":
            return f"toString({self.value(part.arg)})"
        if name == "REGEX" and str(part.flags or "") in ("", "i"):
            flags = quote_string(f"(?{part.flags or ''}:(?s:.*)(?:")
            return (
                f"({self._string(part.text)} =~ {flags} + {self.value(part.pattern)} + ')(?s:.*))')"
            )
        raise unsupported(f"This use of the function {part.iri if name == 'FUNCTION' else name}")

    def _compare(self, left: Any, operator: str, right: Any) -> str:
        if operator in ("IN", "NOT IN"):
            members = right if isinstance(right, list) else []
            any_of = " OR ".join(self._compare(left, "=", member) for member in members) or "false"
            return f"(({any_of}))" if operator == "IN" else f"(NOT ({any_of}))"
        if operator == "!=":
            return f"(NOT {self._compare(left, '=', right)})"
        if operator == "=" and all(
            isinstance(side, Variable | URIRef | Literal) for side in (left, right)
        ):
            numbers = f"coalesce({self._number(left)} = {self._number(right)}, false)"
            return f"({self._key(left)} = {self._key(right)} OR {numbers})"
        return f"({self.value(left)} {operator} {self.value(right)})"

    def _key(self, term: Variable | URIRef | Literal) -> str:
        if isinstance(term, Variable):
            return f"{quote_name(term)}.term" if str(term) in self._scope else "null"
        return quote_string(term_key(term))

    def _text(self, part: Any) -> str:
        is_bound = isinstance(part, Variable) and str(part) in self._scope
        return _ON_TERMS["STR"].format(quote_name(part)) if is_bound else self.value(part)

    def _number(self, part: Any) -> str:
        return self._only(part, "_v IS :: INTEGER OR _v IS :: FLOAT")

    def _string(self, part: Any) -> str:
        return f"toString({self._only(part, '_v IS :: STRING')})"

    def _only(self, part: Any, test: str) -> str:
        return f"head([_v IN [{self.value(part)}] WHERE {test}])"
