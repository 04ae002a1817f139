"""Write queries into programs, in the usual forms of each language."""

import json
import re
from itertools import cycle

_VALUE = re.compile(r'"[^"\\]*"')


def _quoted(text):
    return json.dumps(text)


def _lines(text, joint, quoted=_quoted):
    return joint.join(quoted(f"{line} ") for line in text.splitlines())


def _around_value(text):
    """Return what stands before and after the contents of a query's first string, if it has one."""
    found = _VALUE.search(text)
    return (text[: found.start() + 1], text[found.end() - 1 :]) if found else (f"{text}\n// ", "")


def _filled(text, hole, escaped=str):
    return hole.join(map(escaped, _around_value(text)))


def _added(text, quoted=_quoted):
    return " + value + ".join(map(quoted, _around_value(text)))


def _braces(text):
    return text.replace("{", "{{").replace("}", "}}")


def _percent(text):
    return _quoted(_filled(text, "%s", lambda part: part.replace("%", "%%")))


def _in_template(text):
    return text.replace("\\", "\\\\").replace("`", "\\`")


def _in_kotlin(text):
    return _quoted(text).replace("$", "\\$")


def _in_verbatim(text):
    return text.replace('"', '""')


_JAVASCRIPT = (
    "%s",
    "async function f{n}(session, value) {{\n  return session.run({});\n}}\n",
    [
        _quoted,
        lambda text: f"`\n{_in_template(text)}\n`",
        lambda text: f"`{_filled(text, '${value}', _in_template)}`",
        lambda text: _lines(text, " +\n    "),
        lambda text: f"[{_lines(text, ', ')}].join('\\n')",
        _added,
    ],
)
LANGUAGES = {
    ".py": (
        "%s",
        "def f{n}(session, value):\n    query = ({})\n    return session.run(query)\n",
        [
            repr,
            lambda text: f'r"""\n{text}\n"""',
            lambda text: _lines(text, "\n        "),
            lambda text: "f" + repr(_filled(text, "{value}", _braces)),
            lambda text: repr(_filled(text, "{0}", _braces)) + ".format(value)",
            lambda text: f"{_percent(text)} % value",
            _added,
        ],
    ),
    ".js": _JAVASCRIPT,
    ".ts": (_JAVASCRIPT[0], _JAVASCRIPT[1].replace("value)", "value: string)"), _JAVASCRIPT[2]),
    ".java": (
        "class Queries {\n%s}\n",
        "  Object f{n}(Session session, String value) {{\n    return session.run({});\n  }}\n",
        [
            _quoted,
            lambda text: '"""\n' + text.replace("\\", "\\\\") + '\n"""',
            lambda text: _lines(text, "\n      + "),
            lambda text: f"String.format({_percent(text)}, value)",
            lambda text: f'String.join(" ", {_lines(text, ", ")})',
            _added,
        ],
    ),
    ".kt": (
        "%s",
        "fun f{n}(session: Session, value: String) {{\n  session.run({})\n}}\n",
        [
            _in_kotlin,
            lambda text: f'"""\n{text}\n""".trimIndent()',
            lambda text: '"""\n  |' + text.replace("\n", "\n  |") + '\n""".trimMargin()',
            lambda text: '"' + _filled(text, "$value", lambda part: _in_kotlin(part)[1:-1]) + '"',
            lambda text: _lines(text, " +\n    ", _in_kotlin),
        ],
    ),
    ".go": (
        "package queries\n\n%s",
        "func f{n}(session Session, value string) {{\n\tsession.Run({}, nil)\n}}\n",
        [
            _quoted,
            lambda text: "`\n" + text.replace("`", '` + "`" + `') + "\n`",
            lambda text: _lines(text, " +\n\t\t"),
            lambda text: f"fmt.Sprintf({_percent(text)}, value)",
            _added,
        ],
    ),
    ".cs": (
        "class Queries {\n%s}\n",
        "  async Task F{n}(ISession s, string value) {{\n    await s.RunAsync({});\n  }}\n",
        [
            _quoted,
            lambda text: f'@"{_in_verbatim(text)}"',
            lambda text: f'"""\n{text}\n"""',
            lambda text: '$@"' + _filled(text, "{value}", lambda p: _in_verbatim(_braces(p))) + '"',
            lambda text: f"string.Format({_quoted(_filled(text, '{0}', _braces))}, value)",
            _added,
        ],
    ),
}
"""For each suffix: the file, one function of it, and the ways to write a query there."""


def program(suffix, queries):
    whole, function, forms = LANGUAGES[suffix]
    strings = (form(query) for form, query in zip(cycle(forms), queries))
    return whole % "\n".join(function.format(string, n=n) for n, string in enumerate(strings))
