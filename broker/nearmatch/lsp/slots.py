"""Find the slot at the cursor: the place of a label, a type or a key, typed or yet to be.

A mark is put in at the cursor, and the file is read anew. So an empty slot holds a name too, and
the usual readers tell which statement it is in, and which node or relationship it belongs to.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from nearmatch.assessment.statements import Statement
from nearmatch.cypher.bindings import Binding, Bindings
from nearmatch.cypher.expressions import LabelTest
from nearmatch.cypher.mentions import find_keys, find_names
from nearmatch.cypher.parser.cursor import pair_brackets
from nearmatch.cypher.pattern import Node
from nearmatch.cypher.quoting import quote_name
from nearmatch.cypher.splices import Splice, apply
from nearmatch.cypher.tokens import BRACKETS, Kind, Span, Token, tokenize
from nearmatch.lint.creating import creations_of
from nearmatch.lint.documents import Document
from nearmatch.lint.snippets import Snippet
from nearmatch.runtime.errors import TooLargeError
from nearmatch.schema.summary import NameKind

_MARK = "nearmatchǂcursor"


@dataclass(frozen=True)
class Slot:
    kind: NameKind
    owner: Binding
    name: str
    """What it holds so far, without backticks."""
    is_quoted: bool
    is_alternative: bool
    """Whether a `|` or a `!` sets it apart from the other labels of its node."""
    _marked: Snippet
    _word: Span
    """In the marked statement."""

    @property
    def span(self) -> Span:
        """Where it stands in the file."""
        start, end = self._marked.place(*self._word)
        return Span(start, end - len(_MARK))

    @property
    def other_labels(self) -> set[str]:
        """Those that stand in the same parentheses."""
        nodes = (each for each in self.owner.elements if isinstance(each, Node))
        return {label for node in nodes if _MARK in node.labels for label in node.labels}

    @property
    def may_create(self) -> bool:
        return bool(creations_of(self._marked.text))

    def filled(self, name: str) -> Splice | None:
        """Return the change to the file that writes a name here, if the string can hold that."""
        match self._marked.in_file(Splice(*self._word, quote_name(name)), "\n"):
            case [Splice(start, end, text)]:
                return Splice(start, end - len(_MARK), text)
        return None


def slot_at(document: Document, offset: int) -> Slot | None:
    marked = Document.of_text(document.path, apply(document.text, [Splice(offset, offset, _MARK)]))
    for statement in marked.statements:
        if _MARK in statement.text:
            with suppress(TooLargeError):
                return _slot_in(statement)
    return None


def _slot_in(statement: Snippet) -> Slot | None:
    text = statement.text
    if not (word := _marked_word(text)):
        return None
    before, after = tokenize(text[: word.start])[:-1], text[word.end :]
    # What follows may be too unfinished to read, and a key of a map is nothing without a value.
    for rest in (after, f": null {after}", "", ": null"):
        if found := _owner_in(_made_readable(f"{text[: word.start]}{_MARK} {rest}")):
            is_alternative = before[-1].key in ("|", "!") or after.lstrip().startswith("|")
            name, is_quoted = word.value.replace(_MARK, ""), word.kind is Kind.QUOTED
            return Slot(*found, name, is_quoted, is_alternative, statement, word.span)
    return None


def _marked_word(text: str) -> Token | None:
    """Return the name that has the mark. One whose backtick is still open ends at the mark."""
    end = text.index(_MARK) + len(_MARK)
    line = text[:end] + text[end:].partition("\n")[0]
    for closed in (line, f"{text[:end]}`"):
        tokens = tokenize(closed)
        word = next((token for token in tokens if token.is_name and _MARK in token.value), None)
        if word and not any(token.key == "`" for token in tokens[: tokens.index(word)]):
            return word if closed is line else word._replace(end=end)
    return None


def _made_readable(text: str) -> str:
    """Close the brackets that are open at the mark, and restate what a SET or a REMOVE names."""
    tokens = tokenize(text)
    at = next(index for index, token in enumerate(tokens) if token.value == _MARK)
    pairs = pair_brackets(tokens)
    closers = "".join(
        "]-()" if (tokens[index - 1].key, key) == ("-", "[") else BRACKETS[key]
        for index in reversed(range(at))
        if (key := tokens[index].key) in BRACKETS and index not in pairs
    )
    end = tokens[at + 2 if tokens[at + 1].key == ":" and tokens[at + 2].is_name else at].end
    return apply(text, [*_as_projections(tokens[: at + 1]), Splice(end, end, closers)])


def _as_projections(tokens: Sequence[Token]) -> Iterator[Splice]:
    for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if token.key in ("SET", "REMOVE") and before.key not in (".", ":") and after.is_name:
            yield Splice(*token.span, "WITH *,")


def _owner_in(text: str) -> tuple[NameKind, Binding] | None:
    query = Statement.read(text).reading
    bindings = Bindings(query)
    for key in find_keys(query, bindings):
        if key.text == _MARK:
            return "key", key.binding
    owners = [name.binding for name in find_names(query, bindings) if name.text == _MARK]
    for test in query.find(LabelTest):
        if _MARK in test.labels.text and (tested := bindings.named(test.subject)):
            owners.append(tested)
    return ("label" if owners[0].is_node else "type", owners[0]) if owners else None
