"""Whatever is typed into a file, it is read without a crash, and each place lies within it."""

import random
from functools import partial

import pytest

from nearmatch.lint.assessing import Assessor
from nearmatch.lint.fixing import fixed
from nearmatch.lint.saved_summary import SavedGraph, read_summary
from tests.lint.test_code import CASES, WHOLE
from tests.lint.test_command import HERE
from tests.lint.test_documents import NOTEBOOK, READ, document

FILES = [
    *((suffix, WHOLE.get(suffix, "%s") % code) for suffix, code, _ in CASES),
    (".ipynb", NOTEBOOK),
    (".md", f"> ```cypher\n> {READ}\n> ```\n```py\nq = '{READ}'\n```\n"),
    (".adoc", f"[source,cypher]\n----\n{READ} <1>\n----\n"),
    (".cypher", f":param a => 1\n{READ};\n\nCREATE (:A {{b: 'c'}})\n\n{READ}"),
]
TYPED = [*"\"'`\\{}()[]$%:;+\n\r .é😀\ufffc…", "${", "/*", "//", "{a}", "%s", " SET ", " RETURN "]


def edited(chance, text):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(["", *TYPED]) + text[at + chance.choice([0, 1, 4]) :]
    return text


@pytest.mark.parametrize("seed", range(4))
async def test_an_edited_file_is_read_checked_and_fixed(seed):
    chance, graph = random.Random(seed), SavedGraph(read_summary(HERE / "format_1.json"))
    edit, fixes = partial(edited, chance), 0
    for suffix, text in FILES * 5:
        found = document(f"a{suffix}", text := edit(text.replace("Old", "Custmer")))
        (assessor := Assessor(graph.check)).learn([found])
        await assessor.assess([found])
        problems = assessor.problems(found)
        for each in (*problems, *assessor.passed_over(found)):
            assert 0 <= each.span.start <= each.span.end <= len(text), text
        new, made = fixed(found, problems, likely=True)
        assert len(new.statements) == len(found.statements), text
        fixes += len(made)
    assert fixes
