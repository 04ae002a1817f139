"""Find the Cypher in Markdown: the fenced blocks that are marked `cypher` or `cql`."""

from collections.abc import Iterator
from itertools import accumulate

from markdown_it import MarkdownIt

from nearmatch.config.text_files import lines_with_ends
from nearmatch.lint.snippets import Snippet, split_statements

_LANGUAGES = ("cypher", "cql")


def statements_in_markdown(text: str) -> Iterator[Snippet]:
    lines = lines_with_ends(text)
    line_starts = list(accumulate(map(len, lines), initial=0))
    for block in MarkdownIt("commonmark", {"html": False}).parse(text):
        language = next(iter(block.info.lower().replace(",", " ").split()), "")
        if block.type != "fence" or language not in _LANGUAGES or not block.map:
            continue
        starts: list[int] = []
        for number, content in enumerate(lines_with_ends(block.content), block.map[0] + 1):
            # Within a list or a quotation, each line has a margin before its content.
            margin = len(lines[number].rstrip("\r\n")) - len(content.rstrip("\n"))
            starts += range(line_starts[number] + max(margin, 0), line_starts[number + 1])
        script = Snippet("".join(text[at] for at in starts), starts, [at + 1 for at in starts])
        yield from split_statements(script, at_blank_lines=True)
