"""Find the Cypher in the code blocks of Markdown and AsciiDoc."""

import re
from collections.abc import Iterator
from itertools import accumulate

from markdown_it import MarkdownIt

from nearmatch.config.text_files import lines_with_ends
from nearmatch.cypher.splices import Splice
from nearmatch.lint.code import statements_in_code
from nearmatch.lint.languages import BY_NAME
from nearmatch.lint.limits import check_size
from nearmatch.lint.recognising import examples, statements_if_cypher
from nearmatch.lint.scripts import LINES
from nearmatch.lint.snippets import HOLE, Found, Piece, Snippet

_LANGUAGES = frozenset({"cypher", "cql", "cyp", "neo4j"})
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("inline")
_ASCIIDOC_BLOCK = re.compile(
    r"""^(?P<comment>/{4,})[ \t]*\r?\n.*?^(?P=comment)[ \t]*\r?$
    | (?P<heading>(?:^(?:\[[^\n]*|\.[^\s.][^\n]*)\n){0,5})
      ^(?P<fence>-{4,}|\.{4,}|```)(?P<info>(?<=`)[^\n]*|[ \t]*\r?)\n
      (?P<body>.*?)(?:^(?P=fence)[ \t]*\r?$|\Z)
    | (?P<style>^\[source[^\n]*\n)(?![-.\[`])(?P<paragraph>(?:[^\n]*\S[^\n]*\n?)+)
    """,
    re.M | re.S | re.X,
)
_ASCIIDOC_LANGUAGE = re.compile(r"^\[(?:source[^,\]\n]*)?,[ \t]*([\w+#-]+)[ \t]*[,\]]", re.M)
_ASCIIDOC_MARKUP = re.compile(
    r"(?P<callout>(?:[ \t]<(?:\d+|\.)>)+(?=[ \t]*\r?$))|^(?:include|ifn?def|endif)::[^\r\n]*", re.M
)
_ATTRIBUTE = re.compile(r"\{[\w-]+\}")


def statements_in_markdown(page: Snippet) -> Found:
    if not (("```" in page.text or "~~~" in page.text) and check_size(page)):
        return
    lines = lines_with_ends(page.text)
    line_starts = list(accumulate(map(len, lines), initial=0))

    def without_margins(content: str, first: int) -> Iterator[Piece]:
        """Within a list or a quotation, each line has a margin before its content."""
        for number, line in enumerate(lines_with_ends(content), first):
            margin = max(len(lines[number].rstrip("\r\n")) - len(line.rstrip("\n")), 0)
            yield page.piece(line_starts[number] + margin, line_starts[number + 1])

    for block in _MARKDOWN.parse(page.text):
        if block.type == "fence" and block.map:
            language = next(iter(re.findall(r"[\w+#-]+", block.info)), "")
            content = Snippet(page, without_margins(block.content, block.map[0] + 1))
            yield from _statements_in_block(content, language)


def statements_in_asciidoc(page: Snippet) -> Found:
    text = re.sub(r"\r(?!\n)", "\n", page.text)
    usual = re.search(r"^:source-language:[ \t]*(\S+)", text, re.M)
    for block in _ASCIIDOC_BLOCK.finditer(text) if check_size(page) else ():
        if block["comment"]:
            continue
        heading = block["heading"] or block["style"] or ""
        named = _ASCIIDOC_LANGUAGE.search(heading) or ("[source" in heading and usual)
        language = named[1] if named else (block["info"] or "").strip()
        content = page.part(*block.span("body" if block["fence"] else "paragraph"))
        markup = _ASCIIDOC_MARKUP.finditer(content.text)
        content = content.meaning([Splice(*m.span(), "" if m["callout"] else HOLE) for m in markup])
        if "attributes" in heading:  # The block asks for them to be substituted.
            attributes = _ATTRIBUTE.finditer(content.text)
            content = content.meaning([Splice(*each.span(), HOLE) for each in attributes])
        yield from _statements_in_block(content, language)


def _statements_in_block(content: Snippet, language: str) -> Found:
    if (language := language.lower()) in _LANGUAGES:
        yield from examples(content)
    elif language in BY_NAME:
        yield from statements_in_code(BY_NAME[language], content)
    elif not language:
        yield from statements_if_cypher(content, LINES)
