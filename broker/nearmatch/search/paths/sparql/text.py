"""Hand SPARQL with APPROX, RELAX, FLEX, `sim` and `_` to rdflib, which knows none of them."""

import re
from itertools import takewhile
from typing import Any, NamedTuple

from pyparsing import ParseBaseException
from rdflib.plugins.sparql.algebra import translateQuery, traverse
from rdflib.plugins.sparql.parser import parseQuery

from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import Span
from nearmatch.runtime.errors import (
    CypherSyntaxError,
    InvalidRequestError,
    NearmatchError,
    TooLargeError,
)
from nearmatch.schema.rdf import BASE
from nearmatch.search.paths.conjuncts import MARKS, Mark

MAX_CHARACTERS, MAX_TOKENS, MAX_TRIPLES = 10_000, 1000, 64
MARK_IRI, SIM, WILDCARD = (f"urn:nearmatch:{name}" for name in ("mark:", "sim", "any"))
INVERSE = "urn:nearmatch:inverse"
"""Under `!`, it stands before a property in place of `^`, after which rdflib drops the property."""

_TOKEN = re.compile(
    r"""\#.*|<[^<>"{}|^`\\\s]*>|"{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
    r"|[?$@]?[\w:]+(?:[-.%][\w:]+)*|\S"
)
_BOUND = re.compile(r"\s*[<>!]?=?\s*\d*\.?\d+")
_UNSUPPORTED = (
    "BIND CLEAR CONSTRUCT COPY CREATE DELETE DESCRIBE DROP EXISTS FROM GRAPH GROUP HAVING "
    "INSERT LOAD MINUS MOVE OPTIONAL SERVICE AS"
)


class ParsedSparql(NamedTuple):
    algebra: Any
    marks: list[tuple[Mark, Span]]
    """The marks. Each one's triple pattern has become a GRAPH, whose name ends in its index."""
    variables: list[str]
    """The variables, in the order of the text."""
    selects_all: bool


def unsupported(what: str, offset: int | None = None) -> NearmatchError:
    return InvalidRequestError(
        f"{what} is not in the SPARQL that nearmatch takes: SELECT or ASK with triple patterns, "
        "property paths, FILTER, UNION, VALUES, DISTINCT, ORDER BY, OFFSET and LIMIT.",
        offset=offset,
    )


def parse_sparql(text: str) -> ParsedSparql:
    if len(text) > MAX_CHARACTERS:
        raise TooLargeError(
            f"The query has {len(text):,} characters, and SPARQL may have {MAX_CHARACTERS:,}."
        )
    tokens = [token for token in _TOKEN.finditer(text) if not token[0].startswith("#")]
    if len(tokens) > MAX_TOKENS:
        raise TooLargeError(f"SPARQL may have {MAX_TOKENS:,} words and symbols.")
    words = [token[0].upper() for token in tokens]
    splices: list[Splice] = []
    marks: list[tuple[Mark, Span]] = []
    for index, (word, token) in enumerate(zip(words, tokens, strict=True)):
        if word in _UNSUPPORTED.split() or (word == "SELECT" and "{" in words[:index]):
            raise unsupported(
                {"SELECT": "A subquery", "AS": "An expression with AS"}.get(word, word),
                token.start(),
            )
        if word == "FILTER" and words[index + 1 : index + 3] == ["SIM", "("]:
            # SPARQL wants parentheses round `sim(…) > 0.7`, which the chapter leaves out.
            if bound := _BOUND.match(text, tokens[_closing(words, index + 2)].end()):
                splices += (
                    Splice(token.end(), token.end(), "("),
                    Splice(bound.end(), bound.end(), ")"),
                )
        elif word in ("SIM", "_"):
            splices.append(Splice(*token.span(), f"<{SIM if word == 'SIM' else WILDCARD}>"))
        elif word == "!":
            splices += _negated_inverses(tokens[index + 1 :])
        elif word in MARKS and words[index + 1 : index + 2] == ["("]:
            closing = tokens[_closing(words, index + 1)]
            splices.append(
                Splice(token.start(), tokens[index + 1].end(), f"GRAPH <{MARK_IRI}{len(marks)}> {{")
            )
            splices.append(Splice(*closing.span(), " }"))
            marks.append((Mark[word], Span(token.start(), closing.end())))
    variables = list(dict.fromkeys(t[0][1:] for t in tokens if t[0][0] in "?$" and t[0][1:]))
    selects_all = "*" in words[: words.index("{")] if "{" in words else False
    return ParsedSparql(_algebra(text, sorted(splices)), marks, variables, selects_all)


def _negated_inverses(tokens: list[re.Match[str]]) -> list[Splice]:
    """Respell each `^` among the properties that follow a `!`."""
    match [token[0] for token in tokens[:2]]:
        case ["^", _]:
            end = tokens[1].end()
            return [Splice(*tokens[0].span(), f"(<{INVERSE}>|"), Splice(end, end, ")")]
        case ["(", _]:
            inside = takewhile(lambda token: token[0] not in ("(", ")"), tokens[1:])
            return [
                Splice(*token.span(), f"<{INVERSE}>|")
                for before, token in zip(tokens, inside, strict=False)
                if token[0] == "^" and before[0] in ("(", "|")
            ]
    return []


def _closing(words: list[str], opening: int) -> int:
    depth = 0
    for index in range(opening, len(words)):
        if not (depth := depth + (words[index] == "(") - (words[index] == ")")):
            return index
    raise CypherSyntaxError(f"The parenthesis after {words[opening - 1]} is never closed.")


def _check_triples(tree: Any) -> None:
    """Refuse too many triple patterns, which rdflib orders in quadratic time."""
    terms: list[Any] = []

    def collect(part: Any) -> None:
        if getattr(part, "name", None) == "TriplesBlock":
            terms.extend(term for run in part.triples for term in run)

    traverse(tree[1], visitPre=collect)
    if len(terms) > 3 * MAX_TRIPLES:
        raise TooLargeError(f"The query has over {MAX_TRIPLES} triple patterns.")


def _spell_as_stored(part: Any) -> None:
    """Have rdflib respell a typed literal as it does in a file, such as a time's `Z` as `+00:00`.

    It does that only to a plain `str`, which its SPARQL parser does not give.
    """
    if getattr(part, "name", None) == "literal":
        part["string"] = str(part.string)


def _algebra(text: str, splices: list[Splice]) -> Any:
    try:
        tree = parseQuery(apply(text, splices))
        _check_triples(tree)
        traverse(tree[1], visitPre=_spell_as_stored)
        return translateQuery(tree, base=BASE).algebra
    except NearmatchError:
        raise
    except ParseBaseException as error:
        offset = error.loc
        for splice in (splice for splice in splices if splice.start < error.loc):
            offset -= len(splice.text) - (splice.end - splice.start) if splice.start < offset else 0
        offset = min(max(offset, 0), len(text))
        raise CypherSyntaxError(f"This is not valid SPARQL: {error.msg}.", offset=offset) from None
    except RecursionError:
        raise TooLargeError("The query is nested too deeply, or has too many patterns.") from None
    except Exception as error:  # rdflib has no class for these, such as an unknown prefix.
        raise CypherSyntaxError(f"This is not valid SPARQL: {error}.") from None
