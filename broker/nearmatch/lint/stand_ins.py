"""Put Cypher in place of each hole, chosen by the tokens around it, so that the rest can be read.

`cypher/holes.py` says what the stand-ins mean.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from nearmatch.cypher.holes import GAP, MARK
from nearmatch.cypher.input.keywords import KEYWORDS
from nearmatch.cypher.input.limits import MAX_CHARACTERS
from nearmatch.cypher.parser.keywords import OTHER_CLAUSES, words
from nearmatch.cypher.splices import Splice
from nearmatch.cypher.tokens import CLOSERS, OPENERS, Kind, Token, tokenize
from nearmatch.lint.snippets import HOLE, Snippet

_SYMBOL = "#"
"""What the tokenizer sees for a hole. It is a token of its own, and means nothing in Cypher."""
_BEFORE_A_NAME = words(": . $ & ! AS")
_BEFORE_A_VALUE = words(
    "= < > ~ + - * / % ^ ( [ | .. : AND CASE CONTAINS ELSE FROM IN LIMIT NOT OF OFFSET OR SKIP "
    "THEN UNWIND WHEN WHERE XOR"
)
_BEFORE_AN_ITEM = words(", BY DELETE DISTINCT RETURN WITH")
_BEFORE_A_PATTERN = words("CREATE MATCH MERGE")
_BEFORE_A_NODE = _BEFORE_A_PATTERN | words("- > , (")
_ALL_KEYWORDS = KEYWORDS | OTHER_CLAUSES
_NOTHING = Token(Kind.END, "", "", -1, -1)


def with_stand_ins(statement: Snippet) -> Snippet:
    if HOLE not in statement.text or len(statement.text) > MAX_CHARACTERS:
        return statement
    holes = re.finditer(HOLE, statement.text)
    sources = tuple(statement.written(*hole.span()) for hole in holes)
    return statement.meaning(_stand_ins(statement.text, sources))


@lru_cache(maxsize=4096)
def _stand_ins(text: str, sources: tuple[str, ...]) -> list[Splice]:
    """`sources` has each hole as it is written. Two that are written alike have one value."""
    source_at = dict(zip((hole.start() for hole in re.finditer(HOLE, text)), sources, strict=True))
    tokens = [_NOTHING, _NOTHING, _NOTHING, *_glued(text)]
    numbers: dict[str, int] = {}
    variables: set[str] = set()
    brackets: list[int] = []
    splices = []
    for index, token in enumerate(tokens):
        if token.key in OPENERS:
            brackets.append(index)
        elif token.key in CLOSERS and brackets:
            brackets.pop()
        elif HOLE in text[token.start : token.end]:
            source = "".join(source_at.get(at, text[at]) for at in range(*token.span))
            if not re.search(r"\w\w|^[^%]*[^\W\d]", source):  # Each `%s` or `{}` is another value.
                source += str(index)
            name = f"`{MARK}{numbers.setdefault(source, len(numbers) + 1)}`"
            opener = brackets[-1] if brackets else 1
            stand_in = _stand_in(tokens, index, opener, name, is_variable=name in variables)
            if stand_in == name and tokens[index - 1].key in ("(", "[", "AS"):
                variables.add(name)
                stand_in += GAP  # It may be any variable, or one with its labels.
            splices.append(Splice(*token.span, stand_in))
    return splices


def _glued(text: str) -> Iterator[Token]:
    """Yield the tokens, with a hole and the parts of a name that touch it as one."""
    tokens = tokenize(text.replace(HOLE, _SYMBOL))
    before, current = _NOTHING, tokens[0]
    for token in tokens[1:]:
        is_hole, has_hole = text[token.start : token.end] == HOLE, current.key == _SYMBOL
        word = current if is_hole else token
        is_word = word.key == _SYMBOL or word.kind in (Kind.WORD, Kind.NUMBER)
        is_name = word.key not in _ALL_KEYWORDS or (is_hole and before.key in _BEFORE_A_NAME)
        if current.end == token.start and (is_hole or has_hole) and is_word and is_name:
            current = Token(Kind.SYMBOL, _SYMBOL, _SYMBOL, current.start, token.end)
        else:
            yield current
            before, current = current, token
    yield current


def _stand_in(
    tokens: Sequence[Token], index: int, opener: int, name: str, *, is_variable: bool
) -> str:
    """Return the stand-in for one token. `opener` is the index of the bracket that it is in."""
    third, second, before, token, after = tokens[index - 3 : index + 2]
    bracket, value = tokens[opener].key, f"${name}"
    is_in_hop = bracket == "[" and tokens[opener - 1].key == "-"
    if token.kind is Kind.STRING:
        return value
    if is_in_hop and before.key in ("*", ".."):  # The hop may be of any length.
        return "" if before.key == ".." else "1" if after.key == ".." else "1.."
    if bracket == "{" and before.key == ":" and third.key in ("{", ",") and not is_variable:
        return value
    is_in_node = before.key == "(" and second.key in _BEFORE_A_NODE
    is_alternative = before.key == "|" and (is_in_hop or bracket == "(")
    if (
        is_variable
        or token.kind is Kind.QUOTED
        or before.key in _BEFORE_A_NAME
        or after.key == ":"
        or (after.key == "=" and before.key in _BEFORE_A_PATTERN)
        or is_in_node
        or is_alternative
        or (is_in_hop and before.key == "[")
    ):
        return name
    if before.key in _BEFORE_A_PATTERN:
        return f" ({name}){GAP} " if after.key != "(" else f" {GAP} "
    if before.key in ("-", ">") and (second.key in ("]", "-") or after.key == "["):
        return f" {GAP} "  # It is the head of an arrow, or the node after one.
    is_before_an_operand = after.kind is Kind.WORD and after.key not in _ALL_KEYWORDS
    if is_before_an_operand and before.key in _BEFORE_A_VALUE | _BEFORE_AN_ITEM:
        return f" {GAP} "  # It is a word such as NOT or DISTINCT.
    if before.key in _BEFORE_A_VALUE or second.key in ("STARTS", "ENDS"):
        return f" {value} " if before.kind is Kind.WORD else value
    if before.key in _BEFORE_AN_ITEM and bracket != "{":
        return f" {value}{GAP} "
    if after.key == "$" or after.kind in (Kind.STRING, Kind.NUMBER):  # It is an operator.
        return f" = {value} AND {value} = "
    return f" {GAP} "
