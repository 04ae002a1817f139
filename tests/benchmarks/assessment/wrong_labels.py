"""The cases whose label is wrong, by their file and line, with the reason. Model-labelled."""

_HAS_MATCHES = "It has matches, whose aggregate happens to be 0, so its answer is not none."
_LACKS_KEY = "Only a Team's PLAYED_IN has that key, so the graph lacks what is asked of a Person's."

WRONG_LABELS = {
    "natural.jsonl:155": _HAS_MATCHES,
    "natural.jsonl:167": _HAS_MATCHES,
    "true-empties.jsonl:13": _LACKS_KEY,
    "true-empties.jsonl:23": _LACKS_KEY,
    "true-empties.jsonl:56": _LACKS_KEY,
}
