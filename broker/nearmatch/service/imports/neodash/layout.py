"""Turn NeoDash's places and sizes into an order and sizes on our grid."""

from collections.abc import Iterable
from typing import NamedTuple

from nearmatch.service.imports.neodash.source import Report
from nearmatch_client.documents import COLUMNS, MAX_HEIGHT


class Placed(NamedTuple):
    report: Report
    width: int
    height: int


def arrange(reports: Iterable[Report], release: tuple[int, ...]) -> list[Placed]:
    """Return a page's cards in the order in which they are read on the screen.

    NeoDash lets a card rise until it meets another, so a stored `y` is not yet its place.
    """
    across = 1 if release >= (2, 4) else 2
    down = 1 if release < (2, 0) else 4 / 3 if release < (2, 1) else across
    floor, found = [0] * COLUMNS, []
    for report in sorted(reports, key=lambda report: (report.y, report.x)):
        width = _within(report.width * across if report.width else 8, 1, COLUMNS)
        height = _within(report.height * down if report.height else 4, 1, MAX_HEIGHT)
        left = _within(report.x * across, 0, COLUMNS - width)
        top = max(floor[left : left + width])
        floor[left : left + width] = [top + height] * width
        found.append(((top, left), Placed(report, width, height)))
    return [placed for _, placed in sorted(found, key=lambda each: each[0])]


def _within(size: float, least: int, most: int) -> int:
    return min(max(round(size), least), most)
