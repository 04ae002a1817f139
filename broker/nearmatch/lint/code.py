"""Find the Cypher in a program: its strings, each with the pieces that are joined to it."""

import re
from collections.abc import Iterator

from tree_sitter import Node

from nearmatch.cypher.splices import Splice
from nearmatch.lint.languages import Language
from nearmatch.lint.limits import check_size
from nearmatch.lint.literals import INTERPOLATIONS, read_literal
from nearmatch.lint.recognising import statements_if_cypher
from nearmatch.lint.scripts import PARAGRAPHS
from nearmatch.lint.snippets import HOLE, Found, Piece, Snippet
from nearmatch.lint.templates import as_format, with_placeholders
from nearmatch.lint.uses import JOINERS, UseFinder, Uses, operator_of

_HINT = re.compile(
    r"(?=[MCDRmcd-])(?:(?i:MATCH|MERGE|CREATE|DROP)(?![a-z_])(?<!\.match)|RETURN|-\[)"
)
"""Matches in each string that is worth reading. The tree is looked at only there."""
_WRAPPERS = ("argument", "value_argument", "literal_element")
_SPACE_LITERAL = re.compile(r"""(["'`])(?:\s|\\[nrt])+\1|lineSeparator|NewLine""")
_ADDITION = re.compile(
    r"(?:\s|[;)]|(?://|#)[^\n]*+)*+"
    r"(?:(?P<name>[\w.]+)\s*\+=|(?:\w*\s*\.\s*)?(?i:append(?:line)?|concat|writestring)\s*\()\s*"
)
"""Matches what leads from one piece to the next, in `q += "…"` and in `.append("…")`."""
_EXTENSION = re.compile(r"\s*(?:\+=|\.\s*(?i:add|append\w*|concat|push|writestring)\s*\()\s*")
"""Matches what follows a name that a piece is added to."""
_ASSIGNMENT = re.compile(r"\s*:?=(?!=)\s*(\w*)")
_JOINTS = {"WHERE": " WITH * ", "AND": " WITH * WHERE true ", "OR": " WITH * WHERE true "}
"""What lets a later piece follow any clause, by its first word."""
_LATER_PIECE = re.compile(r"\s*(AND|OR|ORDER|RETURN|SET|WHERE|WITH)\s")
_MARGIN = re.compile(r"(?<![^\r\n])[ \t]*\|")
_BETWEEN_PIECES = "\n\n"
"""What joins the items of a list. A blank line also parts them, if each is a statement."""


def statements_in_code(language: Language, source: Snippet) -> Found:
    if _HINT.search(source.text) and check_size(source):
        yield from _Program(language, source).statements()


class _Program:
    def __init__(self, language: Language, source: Snippet) -> None:
        self._language = language
        self._source = source
        self._text = source.text
        self._root = language.parse(source.text)
        self._finder = UseFinder(source.text, self._root)
        self._read: set[int] = set()
        """The ids of the literals that have been read."""

    def statements(self) -> Found:
        position = 0
        while hint := _HINT.search(self._text, position):
            literal = self._literal_at(hint.start())
            position = hint.end()
            if literal and literal.id not in self._read:
                yield from self._statements_at(literal)

    def _literal_at(self, position: int) -> Node | None:
        node = self._root.descendant_for_byte_range(position, position + 1)
        for _ in range(3):  # Its text is at most two levels within it.
            if not node or node.type in self._language.strings:
                return node
            node = node.parent if "string" in node.type or "escape" in node.type else None
        return None

    def _statements_at(self, literal: Node) -> Found:
        whole = _outermost(literal)
        if whole.parent and whole.parent.type == "expression_statement":
            return  # It is a docstring.
        items, call = self._joined_with(whole)
        uses = self._finder.uses_of(call or whole)
        pieces = [piece for item in items for piece in self._pieces(item, _BETWEEN_PIECES)][1:]
        if not call:
            pieces += self._additions(whole)
        string = self._as_it_is_run(Snippet(self._source, pieces), uses)
        breaks = PARAGRAPHS if uses.is_part else None
        yield from (found := list(statements_if_cypher(string, breaks, is_part=uses.is_part)))
        if uses.is_part and len(found) == 1 and isinstance(found[0], Snippet):
            for later in self._later_pieces(uses.name, whole):
                longer = self._as_it_is_run(Snippet(self._source, [*pieces, *later]), uses)
                yield from statements_if_cypher(longer, None, is_part=True)

    def _later_pieces(self, name: str, first: Node) -> Iterator[list[Piece]]:
        """Yield each clause that is put after a named string, though perhaps only at times.

        It is not known which of them go together, so each is checked with the string alone.
        """
        for mention in self._finder.mentions(name, first, after=first.end_byte):
            end = mention.end_byte
            if (assigned := _ASSIGNMENT.match(self._text, end)) and assigned[1] != name:
                return
            added = _EXTENSION.match(self._text, end)
            node = self._expression_at(added.end()) if added else self._string_around(mention)
            if not node or node.id in self._read:
                continue
            pieces = [each for each in self._pieces(node, "") if each.start >= end]
            if word := _LATER_PIECE.match("".join(each.text for each in pieces)):
                yield [Piece(_JOINTS.get(word[1], " "), end, end, is_copy=False), *pieces]

    def _expression_at(self, start: int) -> Node | None:
        node = self._root.descendant_for_byte_range(start, start + 1)
        while node and node.parent and node.parent.start_byte == start:
            node = node.parent
        return node

    def _string_around(self, mention: Node) -> Node | None:
        parent = mention.parent
        if parent and parent.type in INTERPOLATIONS:
            return parent.parent and _outermost(parent.parent)
        return _outermost(mention) if parent and _is_concatenation(parent) else None

    def _joined_with(self, whole: Node) -> tuple[list[Node], Node | None]:
        """Return the items of a string's list and the call that joins them, if it uses spaces."""
        item = whole.parent if whole.parent and whole.parent.type in _WRAPPERS else whole
        for call, name in self._finder.calls_around(whole):
            if name in JOINERS and (items := item.parent) and items.named_child_count > 1:
                first = items.named_children[0]
                outside = (call.start_byte, first.end_byte), (items.end_byte, call.end_byte)
                if any(_SPACE_LITERAL.search(self._text, *each) for each in outside):
                    return [each for each in items.named_children if not each.is_extra], call
        return [whole], None

    def _additions(self, whole: Node) -> Iterator[Piece]:
        """Yield what the very next statements or calls add to a string."""
        while found := _ADDITION.match(self._text, whole.end_byte):
            before = self._text[max(whole.start_byte - 200, 0) : whole.start_byte]
            own = (
                rf"{re.escape(found['name'])}\b[^=;]*="
                if found["name"]
                else r"(?i:(?:append|builder|buffer|write)\w*)\s*\("
            )
            node = self._expression_at(found.end())
            if not (node and re.search(rf"{own}\s*\Z", before)):
                return
            self._read.add(node.id)
            yield from self._pieces(whole := node, "" if found["name"] else _BETWEEN_PIECES)

    def _pieces(self, expression: Node, separator: str) -> Iterator[Piece]:
        """Yield the separator, the text of each literal, and a hole for each other operand."""
        yield Piece(separator, expression.start_byte, expression.start_byte, is_copy=False)
        waiting = [expression]
        while waiting:
            node = waiting.pop()
            if _is_concatenation(node) or node.type in (*_WRAPPERS, "expression_list"):
                waiting += (each for each in reversed(node.named_children) if not each.is_extra)
            elif node.type in self._language.strings and (pieces := self._value_of(node)):
                self._read.add(node.id)
                yield from pieces
            else:
                yield Piece(HOLE, *node.byte_range, is_copy=False)

    def _value_of(self, literal: Node) -> list[Piece] | None:
        return read_literal(self._source, literal, self._language.forms)

    def _as_it_is_run(self, string: Snippet, uses: Uses) -> Snippet:
        if uses.has_margin:
            string = string.meaning([Splice(*m.span(), "") for m in _MARGIN.finditer(string.text)])
        string = as_format(string, is_formatted=uses.is_formatted, is_run=uses.is_run)
        replaced = filter(str.strip, map(self._replaced_by, uses.replacements))
        return with_placeholders(string, list(replaced))

    def _replaced_by(self, call: Node) -> str:
        """Return the text that a call replaces: its first literal that is not the string itself."""
        for argument in call.named_children[-1].named_children:
            literal = self._literal_at(argument.start_byte + 1)
            if literal and literal.id not in self._read:
                return "".join(piece.text for piece in self._value_of(literal) or ())
        return ""


def _outermost(operand: Node) -> Node:
    while operand.parent and _is_concatenation(operand.parent):
        operand = operand.parent
    return operand


def _is_concatenation(node: Node) -> bool:
    is_group = node.type in ("concatenated_string", "parenthesized_expression")
    return is_group or operator_of(node) == "+"
