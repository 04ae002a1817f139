"""Strategies that damage a text a piece at a time."""

import re

from hypothesis import strategies as st

NASTY = [*"`'\"\\;\r\n\0’“\u200b\u0085😀İß²(){}[]", "\\ud800", "\\u0027", "```", "9" * 30, "1e999"]


@st.composite
def damaged(draw, seeds):
    pieces = re.findall(r"\w+|\W", draw(st.sampled_from(seeds)))
    for _ in range(draw(st.integers(1, 3))):
        index = draw(st.integers(0, len(pieces) - 1))
        new = draw(st.sampled_from(["", *pieces]) | st.sampled_from(NASTY))
        pieces[index] = draw(st.sampled_from([new, pieces[index] + new]))
    return "".join(pieces)
