"""What a program does with a string, as far as that bears on how to read it.

The grammars differ in little but their names for things, so one walk up the tree serves them all.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from tree_sitter import Node

from nearmatch.cypher.parser.keywords import words
from nearmatch.lint.literals import INTERPOLATIONS

_CALLS = words(
    "call call_expression method_invocation invocation_expression new_expression annotation "
    "object_creation_expression constructor_invocation"
)
_ASSIGNMENTS = words(
    "assignment assignment_expression assignment_statement augmented_assignment const_spec "
    "augmented_assignment_expression field_definition property_declaration var_spec "
    "public_field_definition short_var_declaration variable_declarator"
)
_OPERATIONS = words("binary_expression binary_operator")
_BOUNDARY = re.compile("statement|block|body|declaration|definition|lambda|function")
_SCOPE = re.compile("function_de|method_de|arrow_function|function_expression|func_literal")

# Functions, by their names in lower case.
_FORMATTERS = words("appendformat format format_map formatted fprintf sprintf")
_REPLACERS = words("replace replaceall replacefirst")
JOINERS = words("join jointostring")
_BUILDERS = JOINERS | words(
    "add append appendline concat extend insert plus push stringbuffer stringbuilder template "
    "write writestring"
)
_TRANSPARENT = words(
    "arrayof aslist cast cleandoc dedent listof lstrip mutablelistof of rstrip strip stripindent "
    "trim trimindent trimmargin trimspace"
)
"""What these return is still the text, or a list of texts."""
_TELLERS = re.compile("error|exception|debug|info|warn|log|print|fatal|panic|assert")
"""What these are given is a message, though it may quote Cypher."""
_BEFORE_A_PART = re.compile(r"(?i)(?:retrieval_?query|MessageFormat\.format)\W*$")
"""Libraries put a retrieval query after clauses of their own. MessageFormat has its own quotes."""
_WRITE = re.compile(r"\bapoc\.|\b(?:DELETE|MERGE|REMOVE|SET)\b")
_NAME = re.compile(r"[\w$]+")


@dataclass
class Uses:
    is_formatted: bool = False
    is_part: bool = False
    """Whether a longer text is built from it."""
    is_run: bool = False
    """Whether it is passed, as it is, to a function that may run it."""
    has_margin: bool = False
    replacements: list[Node] = field(default_factory=list)
    """The calls that replace a part of it."""
    name: str = ""
    """The variable or the constant that it is assigned to."""


class UseFinder:
    """Follows a string up the tree, and from the name that it is given to where that is read."""

    def __init__(self, text: str, root: Node) -> None:
        self._text = text
        self._root = root
        self._of_names: dict[tuple[str, int], Uses] = {}

    def uses_of(self, string: Node) -> Uses:
        before = self._text[max(string.start_byte - 60, 0) : string.start_byte]
        own = Uses(is_part=bool(_BEFORE_A_PART.search(before)))
        if not (name := self._climb(string, own)):
            return own
        named = self._of_name(name, string)
        return Uses(
            own.is_formatted or named.is_formatted,
            own.is_part or named.is_part,
            named.is_run,
            own.has_margin,
            own.replacements + named.replacements,
            name,
        )

    def callee(self, call: Node) -> str:
        """Return the last name before a call's arguments, in lower case."""
        arguments = call.child_by_field_name("arguments") or call.named_children[-1]
        before = self._text[max(call.start_byte, arguments.start_byte - 40) : arguments.start_byte]
        return found[1].lower() if (found := re.search(r"(\w+)\s*$", before)) else ""

    def calls_around(self, node: Node) -> Iterator[tuple[Node, str]]:
        """Yield the calls that a value passes through, up to the first that changes it."""
        for each in _ancestors(node):
            if each.type in _CALLS:
                yield each, (name := self.callee(each))
                if name not in _TRANSPARENT:
                    return

    def _climb(self, node: Node, uses: Uses) -> str | None:
        """Note what is done with a value. Return the name that it is assigned to, if any."""
        for each in _ancestors(node):
            if each.type in _ASSIGNMENTS:
                uses.is_part |= operator_of(each) == "+="
                target = next(c for c in each.named_children if c.type != "modifiers")
                written = re.match(r"[\w$.]+", self._text[slice(*target.byte_range)])
                is_value = written and target.end_byte <= node.start_byte
                return written[0].rpartition(".")[2] if written and is_value else None
            if each.type in _OPERATIONS:
                uses.is_formatted |= operator_of(each) == "%"
                uses.is_part |= operator_of(each) == "+"
            elif each.type in INTERPOLATIONS or each.is_error:
                uses.is_part = True
            elif each.type in _CALLS and not self._passes_through(node, each, uses):
                return None
        return None

    def _passes_through(self, node: Node, call: Node, uses: Uses) -> bool:
        if (name := self.callee(call)) in _FORMATTERS:
            first = re.search(
                r"[\w\"'`]", self._text[call.named_children[-1].start_byte : node.start_byte]
            )
            uses.is_formatted = True
            uses.is_part |= bool(first)  # It may be what is filled in.
        elif name in _REPLACERS:
            uses.replacements.append(call)
        elif name in _BUILDERS:
            uses.is_part = True
        elif name in _TRANSPARENT:
            uses.has_margin |= name == "trimmargin"
        else:
            uses.is_run = True
            # It may be the parameter of a statement that writes to the rows that it selects.
            others = (call.start_byte, node.start_byte), (node.end_byte, call.end_byte)
            uses.is_part |= any(_WRITE.search(self._text, *each) for each in others)
            uses.is_part |= bool(_TELLERS.search(name))
            return False
        return True

    def mentions(self, name: str, near: Node, *, after: int = 0) -> Iterator[Node]:
        """Yield each mention of a name in the function that a node is in, or else in the file."""
        scope, starts = self._scope_of(near), self._starts_by_name.get(name, [])
        first = bisect_left(starts, max(scope.start_byte, after))
        for index in range(first, bisect_left(starts, scope.end_byte)):
            start = starts[index]
            node = scope.descendant_for_byte_range(start, start + len(name))
            if node and "identifier" in node.type:
                yield node

    @cached_property
    def _starts_by_name(self) -> dict[str, list[int]]:
        starts = defaultdict(list)
        for found in _NAME.finditer(self._text):
            starts[found[0]].append(found.start())
        return starts

    def _scope_of(self, node: Node) -> Node:
        while node.parent and not _SCOPE.match(node.type):
            node = node.parent
        return node

    def _of_name(self, name: str, string: Node) -> Uses:
        if (key := (name, self._scope_of(string).id)) not in self._of_names:
            uses = self._of_names[key] = Uses()
            for mention in self.mentions(name, string):
                self._climb(mention, uses)
        return self._of_names[key]


def operator_of(node: Node) -> str:
    return operator.type if (operator := node.child_by_field_name("operator")) else ""


def _ancestors(node: Node) -> Iterator[Node]:
    """Yield the expressions around a node, and last the assignment or statement that has them."""
    while parent := node.parent:
        yield (node := parent)
        if node.type in _ASSIGNMENTS or _BOUNDARY.search(node.type):
            return
