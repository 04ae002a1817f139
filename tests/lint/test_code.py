"""The strings of programs: what each is read as, and how a fix is written into it."""

import re

import pytest

from nearmatch.lint import languages
from tests.lint.test_documents import document, fixed, problems
from tests.support import embedding

READ = "MATCH (n:Old) RETURN n"
QUOTED = """MATCH (n:Old {a: "é😀", b: $b}) RETURN n"""
HOLED = "MATCH (n:Old {a: $`…1`}) RETURN n"
OPEN = f"/*…*/ {READ} /*…*/"
WHOLE = {
    ".java": "class A { void f() { %s; } }",
    ".go": "package a\nfunc f() { %s }",
}
CASES = [
    (".py", r"""q = 'MATCH (n:Old {a: "\xe9\N{GRINNING FACE}", b: $b}) RETURN n'""", QUOTED),
    (".py", "q = ('MATCH (n:O'  # why\n 'ld)' + ' RETURN n')", READ),
    (".py", "q = f'MATCH (n:Old {{a: {a!r}}}) RETURN n'", HOLED),
    (".py", """q = "MATCH (n:Old {a: '" + str(a) + "'}) RETURN n\"""", HOLED),
    (".py", """q = "MATCH (n:Old {a: '%(a)s'}) RETURN n" % given""", HOLED),
    (".py", "q = 'MATCH (n:Old {{a: {0}}}) RETURN n'.format(a)", HOLED),
    (".py", "Q = 'MATCH (n:Old {{a: {a}}}) RETURN n'\ndef f(): run(Q.format(a=1))", HOLED),
    (
        ".py",
        "run('MATCH (n:Old {a: A}) RETURN n'.replace('A}', x))",
        "MATCH (n:Old {a: $`…1`) RETURN n",
    ),
    (".py", "run('MATCH (n:Old {a: {a}}) RETURN n', a=1)", "MATCH (n:Old {a: {a}}) RETURN n"),
    (".py", "run(' '.join(['MATCH (n:Old)', 'RETURN n']))", READ),
    (".py", "q = 'MATCH (n:Old) '\nq += 'RETURN n'", OPEN),
    (".py", "q = 'MATCH (n:Old)'", "MATCH (n:Old) /*…*/"),
    (".py", f"a = '{READ}'\nb = f'CALL {{{{ {{a}} }}}}'", OPEN),
    (".py", f"run('CALL apoc.periodic.iterate($a, $b, {{}})', a='{READ}')", OPEN),
    (".py", f"Store(retrieval_query='{READ}')", OPEN),
    (".java", 'c.prepare("MATCH (n:Old {a: ?}) RETURN n")', HOLED),
    (".kt", 'val q = buildString { append("MATCH (n:Old) "); append("RETURN n") }', OPEN),
    (".js", r"""q = 'MATCH (n:Old {a: "\xe9\u{1f600}", b: $b}) RETURN n'""", QUOTED),
    (".js", "s.run(`MATCH (n:Old {a: ${f(`x`)}}) RETURN n`)", HOLED),
    (".js", "q = ['MATCH (n:Old)', /* why */ 'RETURN n'].join('\\n')", READ),
    (".js", r"q = String.raw`MATCH (n:Old) RETURN '\\d'`", r"MATCH (n:Old) RETURN '\\d'"),
    (".ts", "const q: string = 'MATCH (n:Old {a: ' + (a as number) + '}) RETURN n'", HOLED),
    (".tsx", f"const A = () => <B query={{`{READ}`}}>MATCH (n:Text) RETURN n</B>", READ),
    (".java", r'run("MATCH (n:Old {a: \"\351\ud83d\ude00\", b: $b})\sRETURN n")', QUOTED),
    (".java", 'q = """\n  MATCH (n:Old {a: %d})%nRETURN n\n  """.formatted(a)', HOLED),
    (".java", 'q = String.format("MATCH (n:Old {a: \'%1$s\'})" + " RETURN n", a)', HOLED),
    (".java", 'run(String.join(" ", "MATCH (n:Old)", "RETURN n"))', READ),
    (".java", 'b.append("MATCH (n:Old) ").append("RETURN"); b.append(" n")', OPEN),
    (".java", '@Query("MATCH (n:Old {a: :#{#a.b}}) RETURN n") int g', HOLED),
    (".kt", r'val q = "MATCH (n:Old {a: \"é😀\", b: \$b}) RETURN n"', QUOTED),
    (".kt", '''val q = """MATCH (n:Old {a: "é😀", b: ${'$'}b}) RETURN n""".trimIndent()''', QUOTED),
    (".kt", 'val q = "MATCH (n:Old {a: $a}) RETURN n"', HOLED),
    (".kt", 'val q = """MATCH (n:Old {a: ${a.b}})\n  |RETURN n""".trimMargin()', HOLED),
    (".kt", 'val q = listOf("MATCH (n:Old)", "RETURN n").joinToString(" ")', READ),
    (".go", f"q := `{QUOTED}`", QUOTED),
    (".go", 'q := fmt.Sprintf("MATCH (n:Old {a: %v}) RETURN n", a)', HOLED),
    (".go", 'run(strings.Join([]string{"MATCH (n:Old)", "RETURN n"}, " "))', READ),
    (".cs", 'var q = @"MATCH (n:Old {a: ""é😀"", b: $b}) RETURN n";', QUOTED),
    (".cs", 'var q = $"MATCH (n:Old {{a: {a:N}}}) RETURN n";', HOLED),
    (".cs", 'var q = $$"""MATCH (n:Old {a: {{ a }}}) RETURN n""";', HOLED),
    (".cs", f'var q = """\n  {QUOTED}\n  """;', QUOTED),
    (
        ".cs",
        'var q = string.Format("MATCH (n:Old {{a: {0} }}) RETURN n", a);',
        HOLED.replace("}", " }"),
    ),
]


def program(suffix, code):
    return document(f"a{suffix}", WHOLE.get(suffix, "%s") % code)


def plain(statement):
    return " ".join(statement.text.split())


@pytest.mark.parametrize(("suffix", "code", "meant"), CASES)
def test_a_string_is_read_as_its_program_builds_it(suffix, code, meant):
    found = program(suffix, code)
    assert (list(map(plain, found.statements)), found.passed_over) == ([meant], [])


@pytest.mark.parametrize(("suffix", "code", "meant"), CASES)
def test_any_text_is_written_into_a_string_so_that_the_program_still_parses(suffix, code, meant):
    before, new = program(suffix, code), r"`A b` {c: 'd\\', e: $f % 2}"
    after, count = fixed(before, problems(before, new=new))
    assert (count, list(map(plain, after.statements))) == (
        int("raw" not in code),
        [meant.replace("Old", new) if count else meant],
    )
    assert not languages.BY_SUFFIX[suffix].parse(after.text).has_error


@pytest.mark.parametrize(
    "code",
    [
        f'"""{READ}"""',
        f"# {READ}",
        "note = 'Match (if you can) the colours'",
        "note = 'Create (optional) things'",
        "sql = 'CREATE TABLE t (a int)'",
        "sql = 'CREATE INDEX i ON t (a)'",
        "sql = 'SELECT a FROM t WHERE MATCH (a) AGAINST (?)'",
        "found = re.match(r'(a)-[bc]', text)",
        f"data = b'{READ}'",
    ],
)
def test_other_text_is_left_alone(code):
    found = program(".py", code)
    assert (found.statements, found.passed_over) == ([], [])


def test_a_fragment_is_passed_over():
    found = program(".py", "a = '(n)-[:R]->(m)'\nb = 'Failed: MATCH (n:A) RETURN n'")
    assert [found.position(each.span.start)[0] for each in found.passed_over] == [1, 2]


@pytest.mark.parametrize(
    "text",
    [
        "MACTH (n:Old) RETURN n",
        "MATCH n:Old RETURN n",
        "MATCH (n {{a: $a}}) RETURN n",
        "MATCH (n:Old) WHERE $aRETURN n",
    ],
)
def test_a_slip_does_not_hide_a_statement(text):
    assert list(map(plain, program(".py", f"run('{text}')").statements)) == [text]


def test_a_prompt_that_begins_with_a_query_is_passed_over():
    found = program(".py", f"ask('{READ} finds every old node. Write another.')")
    assert (found.statements, len(found.passed_over)) == ([], 1)


def test_each_clause_that_may_follow_a_named_string_is_checked_with_it():
    code = (
        "q = 'MATCH (n:Old) '\nif a: q += 'AND n.a '\nq += 'RETURN n.b'\n"
        "run(q + 'RETURN n.c')\nrun(f'{q} SET n.d = 1')\nq = other\nq += 'RETURN n.e'"
    )
    ends = ["", "WITH * WHERE true AND n.a ", "RETURN n.b ", "RETURN n.c ", "SET n.d = 1 "]
    found = program(".py", code)
    assert list(map(plain, found.statements)) == [f"/*…*/ MATCH (n:Old) {end}/*…*/" for end in ends]
    assert len(problems(found)) == 1


def test_no_brace_is_written_into_a_string_that_another_file_may_format():
    before = program(".py", f"TOP = '{READ} LIMIT {{most}}'")
    assert fixed(before, problems(before, new="New {a: 1}")) == (before, 0)
    assert fixed(before, problems(before))[1] == 1


def test_a_program_that_is_half_typed_is_still_read():
    assert list(map(plain, program(".py", f"def (\nrun('{READ}')").statements)) in ([READ], [OPEN])


@pytest.mark.parametrize(
    ("template", "meant"),
    [
        ("MATCH (n:{a}) RETURN n.{b}", "MATCH (n:A) RETURN n.B"),
        ("MATCH (n:Pre{a}:`x {b}`) RETURN n", "MATCH (n:A:B) RETURN n"),
        ("MATCH ({a}:L)-[{b}:R|{c}]->() RETURN {a}.x", "MATCH (A~:L)-[B~:R|C]->() RETURN A.x"),
        ("MATCH (n {{{a}: {b}, c: ${c}}}) RETURN n", "MATCH (n {A: $B, c: $C}) RETURN n"),
        (
            "MATCH (n)-[*{a}..{b}]-()-[:R*{c}]-() RETURN n",
            "MATCH (n)-[*1..]-()-[:R*1..]-() RETURN n",
        ),
        ("MATCH (n) WHERE n.x =~ '.*{a}' RETURN n", "MATCH (n) WHERE n.x =~ $A RETURN n"),
        ("MATCH (n) WHERE n.x {a} 3 RETURN n", "MATCH (n) WHERE n.x = $A AND $A = 3 RETURN n"),
        ("MATCH (n{a}) WHERE {b} n.x RETURN {c} n", "MATCH (A~) WHERE ~ n.x RETURN ~ n"),
        ("MATCH (n) WHERE {a} RETURN toLower({b})", "MATCH (n) WHERE $A RETURN toLower($B)"),
        ("MATCH (n) {a}RETURN {b} LIMIT {c}", "MATCH (n) ~ RETURN $B~ LIMIT $C"),
        ("MATCH (n){a}-[r]-{b}(m) RETURN 1", "MATCH (n) ~ -[r]- ~ (m) RETURN 1"),
        ("MATCH (n) MATCH {a} RETURN n // {b}", "MATCH (n) MATCH (A)~ RETURN n"),
    ],
)
def test_a_hole_gets_a_stand_in_that_fits_its_place(template, meant):
    [statement] = program(".py", f'q = f"{template}"').statements
    named = re.sub(r"`…(\d)`", lambda found: " ABC"[int(found[1])], plain(statement))
    assert named.replace("/*…*/", "~") == meant


def test_a_fix_spares_the_holes_and_the_joints_within_it():
    before = program(".js", "q = `MATCH (a)<-[:R {x: ${x}}]` + '-(b) RETURN a'")
    old = "<-[:R {x: $`…1`}]-"
    after, _ = fixed(before, problems(before, old, f"{old[1:]}>"))
    assert after.text == "q = `MATCH (a)-[:R {x: ${x}}]` + '->(b) RETURN a'"


def test_a_position_in_the_file_is_found_in_the_statement():
    found = program(".py", "q = f'MATCH (\\u00e9 {{a: {a}}})-[:' 'R]->() RETURN 1'")
    [statement] = found.statements
    assert statement.text[statement.offset_of(found.text.index("R]")) :] == "R]->() RETURN 1"
    assert statement.offset_of(0) is None


@pytest.mark.parametrize("suffix", embedding.LANGUAGES)
def test_a_rename_in_every_usual_form_changes_no_other_byte(suffix):
    query = "MATCH (n:Old {a: \"b\"})\nWHERE n.`c d` % 2 = 0 AND n.e =~ '\\\\d'\nRETURN n {.f}"
    before = document(f"a{suffix}", embedding.program(suffix, [query] * 7))
    assert {plain(each).replace("$`…1`", '"b"') for each in before.statements} == {
        " ".join(query.split())
    }
    after, count = fixed(before, problems(before))
    assert (after.text, count) == (before.text.replace("Old", "New"), 7)
