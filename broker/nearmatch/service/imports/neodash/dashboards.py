"""Convert a whole dashboard of NeoDash. The same file always gives the same document.

A parameter keeps its name, with the prefix, so that no query has to change.
"""

import re
from collections.abc import Iterator
from typing import Any, Literal

from nearmatch.runtime.errors import InvalidRequestError
from nearmatch.service.imports.drafts import Draft
from nearmatch.service.imports.neodash import selectors, source
from nearmatch.service.imports.neodash.cards import LeftOutError, TypedFreelyError, card_fields
from nearmatch.service.imports.neodash.layout import Placed, arrange
from nearmatch.service.imports.neodash.parameters import names_in, parameter
from nearmatch_client.documents import (
    MAX_CARDS,
    MAX_PAGES,
    MAX_TITLE,
    Card,
    Dashboard,
    Page,
    Parameter,
)
from nearmatch_client.protocol import ImportNote

_CAPTION = re.compile(r"\$(\w+)_display\b")
"""Beside its parameter, a selector of NeoDash sets one with the caption of the choice."""


def convert(fields: dict[str, Any]) -> Draft:
    """Raise ValidationError if a field is not as NeoDash writes it."""
    file = source.File.model_validate(fields)
    if not (1, 0) <= file.release < (3, 0):
        raise InvalidRequestError(
            f"It is of NeoDash {file.version:.20}, and only versions 1 and 2 can be imported."
        )
    return _Conversion(file).draft()


class _Conversion:
    def __init__(self, file: source.File) -> None:
        self._file = file
        self._pages = file.pages or [file]
        reports = (report for page in self._pages for report in page.reports)
        self._selectors = {selectors.parameter_of(r): r for r in reports if r.type == "select"}
        self._cards: list[Card] = []
        self._notes: list[ImportNote] = []

    def draft(self) -> Draft:
        title, pages = self._title(self._file.title or "From NeoDash"), []
        for number, page in enumerate(self._pages, 1):
            name = page.title or f"Page {number}"
            if number > MAX_PAGES:
                cause = (
                    f"A dashboard may have {MAX_PAGES} pages, so none of this one's cards is kept."
                )
                self._note("left_out", cause, name)
                continue
            pages.append(Page(id=f"page-{number}", title=self._title(name, name)))
            # Version 1 stores its button for a new card as an empty card.
            reports = (report for report in page.reports if report.model_fields_set)
            for placed in arrange(reports, self._file.release):
                self._add(placed, pages[-1])
        dashboard = Dashboard(
            kind="dashboard",
            title=title,
            parameters=list(self._parameters()),
            cards=self._cards,
            pages=pages,
        )
        return Draft(dashboard, self._notes)

    def _add(self, placed: Placed, page: Page) -> None:
        report, number, changes = placed.report, len(self._cards) + 1, list[str]()
        try:
            if number > MAX_CARDS:
                raise LeftOutError(f"A dashboard may have {MAX_CARDS} cards.")
            fields = card_fields(report, self._file.release, changes)
        except (LeftOutError, TypedFreelyError) as error:
            is_lost = isinstance(error, LeftOutError)
            self._note(
                "left_out" if is_lost else "changed",
                str(error),
                page.title,
                report.title or "A card with no title",
            )
            return
        place = page.title, report.title or f"Card {number}"
        fields["title"] = self._title(self._uncaptioned(report.title), *place)
        if "markdown" in fields:
            fields["markdown"] = self._uncaptioned(fields["markdown"])
        for name in sorted(self._selectors.keys() & _CAPTION.findall(fields["question"].text)):
            changes.append(f"No selector sets ${name}_display. Use ${name} in its query.")
        for change in changes:
            self._note("changed", change, *place)
        fields |= {"width": placed.width, "height": placed.height}
        self._cards.append(Card(id=f"card-{number}", page=page.id, **fields))

    def _parameters(self) -> Iterator[Parameter]:
        """One with no value is not declared, so that its type is taken from its use."""
        values = dict(self._file.settings.parameters)
        for name, report in self._selectors.items():
            values.pop(f"{name}_display", None)
            if name and values.get(name) in (None, ""):
                values[name] = report.settings.default_value or values.get(name)
        used = set().union(*(names_in(card.question.text) for card in self._cards))
        single = {
            c.selector.parameter for c in self._cards if c.selector and not c.selector.multiple
        }
        for name, value in values.items():
            if value == "" and name in single:
                # A query may take the empty text for "any". As a text of ours, it is "not set".
                yield Parameter(name=name, type="json", value='""')
                continue
            settings = self._selectors.get(name, source.Report()).settings
            try:
                found = parameter(name, value, is_list=settings.multi_selector)
            except ValueError:
                self._note("left_out", f"The value of ${name:.200} is of a kind that is not read.")
                continue
            if found.value:
                yield found
                continue
            if settings.multi_selector or settings.type == selectors.DATE:
                yield Parameter(
                    name=name, type="json" if settings.multi_selector else "date", value=""
                )
            if name in used:
                self._note("changed", f"${name:.200} is empty, so its cards wait until it is set.")

    def _uncaptioned(self, text: str) -> str:
        return _CAPTION.sub(lambda m: f"${m[1]}" if m[1] in self._selectors else m[0], text)

    def _title(self, title: str, page: str = "", card: str = "") -> str:
        if len(title) > MAX_TITLE:
            self._note("changed", f"Its title is cut to {MAX_TITLE} characters.", page, card)
        return title[:MAX_TITLE]

    def _note(
        self, kind: Literal["changed", "left_out"], message: str, page: str = "", card: str = ""
    ) -> None:
        self._notes.append(
            ImportNote(kind=kind, page=page[:MAX_TITLE], card=card[:MAX_TITLE], message=message)
        )
