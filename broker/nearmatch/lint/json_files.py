"""Find the Cypher in files of JSON: notebooks, and the exports of dashboards."""

import json
import re
from collections.abc import Iterator

from tree_sitter import Node

from nearmatch.cypher.splices import Splice
from nearmatch.lint import languages
from nearmatch.lint.code import statements_in_code
from nearmatch.lint.limits import check_size
from nearmatch.lint.literals import read_literal
from nearmatch.lint.pages import statements_in_markdown
from nearmatch.lint.recognising import statements, statements_if_cypher
from nearmatch.lint.snippets import Found, Snippet

CELL_MAGIC = re.compile(r"\s*%%cypher\b[^\r\n]*")
_LINE_MAGIC = re.compile(
    r"^(?:[ \t]*\w+[ \t]*=)?[ \t]*(?:(?P<cypher>%cypher\b)|[%!](?!=))(?P<rest>.*)", re.M
)
_EXPORT = re.compile(r'"nearmatch_documents"\s*:|"reports"\s*:\s*\[')
_WITHOUT_CYPHER = ("text", "iframe")
"""The kinds of NeoDash's cards whose `query` is Markdown or an address."""


def statements_in_notebook(file: Snippet) -> Found:
    notebook = _Value.of(file)
    metadata = notebook["metadata"]
    kernel = metadata["kernelspec"]["language"].text or metadata["language_info"]["name"].text
    for cell in notebook["cells"]:
        kind, source = cell["cell_type"].text, cell["source"].string
        if kind == "markdown":
            yield from statements_in_markdown(source)
        elif kind == "code":
            yield from _statements_in_cell(source, kernel.lower())


def _statements_in_cell(cell: Snippet, kernel: str) -> Found:
    if (magic := CELL_MAGIC.match(cell.text)) or kernel == "cypher":
        yield from statements(cell.part(magic.end() if magic else 0, len(cell.text)))
        return
    magics = list(_LINE_MAGIC.finditer(cell.text))
    for line in filter(lambda line: line["cypher"], magics):
        yield from statements_if_cypher(cell.part(*line.span("rest")), None)
    code = cell.meaning([Splice(*line.span()) for line in magics])
    yield from statements_in_code(languages.BY_NAME.get(kernel, languages.PYTHON), code)


def statements_in_export(file: Snippet) -> Found:
    """Yield the queries of the explorer's export, or of NeoDash's. Other JSON has none."""
    if not (_EXPORT.search(file.text) and check_size(file)):
        return
    export = _Value.of(file)
    for document in export["documents"]:
        for holder in (document, *document["cards"]):
            if holder["view"].text != "text":
                yield from statements(holder["question"]["text"].string)
    for page in (export, *export["pages"]):
        for card in page["reports"]:
            if card["type"].text not in _WITHOUT_CYPHER:
                yield from statements(card["query"].string)


class _Value:
    """A value of a JSON file, which knows its place. One that is missing is empty."""

    def __init__(self, file: Snippet, node: Node | None) -> None:
        self._file = file
        self._node = node

    @classmethod
    def of(cls, file: Snippet) -> "_Value":
        """Raise JSONDecodeError if the file is not JSON."""
        json.loads(file.text)
        return cls(file, languages.JSON.parse(file.text).named_child(0))

    def __getitem__(self, key: str) -> "_Value":
        for pair in self._children("object"):
            if _Value(self._file, pair.child_by_field_name("key")).text == key:
                return _Value(self._file, pair.child_by_field_name("value"))
        return _Value(self._file, None)

    def __iter__(self) -> Iterator["_Value"]:
        return (_Value(self._file, item) for item in self._children("array"))

    @property
    def string(self) -> Snippet:
        """A string, or the strings of a list, joined."""
        nodes = self._children("array") or ([self._node] if self._node else [])
        values = (read_literal(self._file, node, languages.JSON.forms) for node in nodes)
        return Snippet(self._file, (piece for value in values for piece in value or ()))

    @property
    def text(self) -> str:
        return self.string.text

    def _children(self, kind: str) -> list[Node]:
        return self._node.named_children if self._node and self._node.type == kind else []
