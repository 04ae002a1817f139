"""Break a query by script, in the ten ways of repairs.jsonl. It shares no code with the product."""

import re
from random import Random

STRING = r"""'[^'\\]*'|"[^"\\]*\""""
LABEL = r"\(\w*:(\w+)"
TYPE = r"\[\w*:(\w+)"
KEY = r"(?:\w\.|\{\s*)([A-Za-z_]\w*)(?=\s*(?:[:=<>]|CONTAINS|STARTS|ENDS))"
VALUE = r"(?:[:=]|CONTAINS|WITH)\s*"
HOP = r"<?-\[\w*:\w+\]->?"


def misspelt(random, word):
    at = random.randrange(1, max(len(word) - 1, 2))
    swapped = word[:at] + word[at + 1 : at + 2] + word[at : at + 1] + word[at + 2 :]
    return random.choice([word + "s", word[:at] + word[at + 1 :], swapped, word.lower()])


def reversed_arrow(arrow):
    return f"<{arrow[:-1]}" if arrow.endswith(">") else f"{arrow[1:]}>"


def retyped(value):
    return value[1:-1] if value[0] in "'\"" else f"'{value}'"


def breakers(random, labels, types):
    """Each fault's pattern, whose group is the text to change, and the change."""
    return {
        "reversed arrow": (r"(<-\[[^\]]*\]-(?!>)|(?<!<)-\[[^\]]*\]->)", reversed_arrow),
        "misspelt type": (TYPE, lambda name: misspelt(random, name)),
        "wrong type": (TYPE, lambda _: random.choice(types)),
        "misspelt label": (LABEL, lambda name: misspelt(random, name)),
        "wrong label": (LABEL, lambda _: random.choice(labels)),
        "misspelt key": (KEY, lambda name: misspelt(random, name)),
        "value case": (
            f"{VALUE}({STRING})",
            lambda text: random.choice([text.lower(), text.upper()]),
        ),
        "value typo": (
            rf"""{VALUE}["']([A-Za-z][^'"\\]{{3,}})["']""",
            lambda text: misspelt(random, text),
        ),
        "value type": (r"""(?:[:=<>]=?)\s*("\d+"|'\d+'|\d+)(?=\s*[)}]|\s+[A-Z])""", retyped),
        "missing hop": (rf"({HOP}\(\w*:\w+\))(?={HOP})", lambda _: ""),
    }


def changed_span(one, other):
    """The stretch of `one` outside which the two are the same."""
    start = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), 0)
    tail = next(
        (i for i, (a, b) in enumerate(zip(one[::-1], other[::-1], strict=False)) if a != b), 0
    )
    return min(start, len(one) - tail), max(start, len(one) - tail)


def is_empty(graph, text):
    """No rows, or only the row of an aggregate over nothing. An invalid query is not empty."""
    try:
        rows = graph.run(text)
    except Exception:
        return False
    return not rows or (len(rows) == 1 and not any(rows[0]))


def break_once(graph, random, text, intended=None):
    """Return (fault, broken text), or None. The fault alone must be enough to empty the query."""
    labels, types = (
        sorted(name for [name] in graph.run(f"CALL db.{p}()"))
        for p in ("labels", "relationshipTypes")
    )
    intended = intended or text
    start, end = changed_span(text, intended) if text != intended else (-9, -9)
    faults = list(breakers(random, labels, types).items())
    random.shuffle(faults)
    for fault, (pattern, change) in faults:
        spots = [
            m for m in re.finditer(pattern, text) if m.end(1) < start - 1 or m.start(1) > end + 1
        ]
        if not spots:
            continue
        spot = random.choice(spots)
        new = change(spot[1])
        shift = len(intended) - len(text) if spot.start(1) > end else 0
        alone = intended[: spot.start(1) + shift] + new + intended[spot.end(1) + shift :]
        broken = text[: spot.start(1)] + new + text[spot.end(1) :]
        if new != spot[1] and is_empty(graph, alone) and is_empty(graph, broken):
            return fault, broken
    return None


def two_fault_cases(graph, cases, seed=0):
    """Give each case a second fault, somewhere else in the query."""
    random = Random(seed)
    for case in cases:
        if broken := break_once(graph, random, case["query"], case["intended"]):
            yield case | {
                "fault": f"{case['fault']} and another",
                "query": broken[1],
                "second": broken[0],
            }
