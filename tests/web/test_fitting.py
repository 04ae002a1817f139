"""What does not fit its card shrinks, or shows that there is more."""

import pytest
from playwright.sync_api import expect

from tests.support.documents import card
from tests.web.test_cards import open_cards

WIDE = "WITH '{}' AS x RETURN x AS a, x AS b, x AS c, -12345 AS total".format("x" * 45)
IS_WHOLE = """cell => cell.scrollWidth <= cell.clientWidth
    && cell.getBoundingClientRect().right <= cell.closest('.rows').getBoundingClientRect().right + 1
"""


@pytest.mark.parametrize("place", ["explorer", "card"])
def test_texts_shrink_before_a_number_is_cut(explore, cinema, place):
    if place == "card":
        explorer = open_cards(explore, cinema, card(WIDE, view="table") | {"width": 8})
    else:
        explorer = explore(cinema.url)
        explorer.run(WIDE)
    assert explorer.page.get_by_role("cell", name="-12345").evaluate(IS_WHOLE)
    expect(explorer.page.locator(".beyond")).to_have_count(0)


def test_a_table_shows_on_which_side_it_has_more(explore, cinema):
    text = "RETURN " + ", ".join(f"{10**15 + n} AS n{n}" for n in range(6))
    page = open_cards(explore, cinema, card(text) | {"width": 8}).page
    expect(page.locator(".beyond")).to_have_class(["beyond right"])
    page.get_by_role("group", name="Rows").evaluate("rows => rows.scrollTo(9999, 0)")
    expect(page.locator(".beyond")).to_have_class(["beyond left"])
    assert page.get_by_role("cell").last.evaluate(IS_WHOLE)


def test_values_shrink_to_their_card_or_it_says_that_it_has_more(explore, cinema):
    text = "RETURN 0.999999 AS a, 99.996 AS b, 2e6 / 3 AS c, 123456789012 AS d"
    cards = [card(text, str(rows), "number") | {"width": 5, "height": rows} for rows in (3, 2)]
    explorer = open_cards(explore, cinema, *cards)
    high, low = explorer.panels.first, explorer.panels.last
    values = high.get_by_role("definition")
    expect(values).to_have_text(["0.999999", "99.996", "≈666,666.67", "123,456,789,012"])
    expect(low).to_contain_text("more below")
    last = values.last.bounding_box()
    assert last["y"] + last["height"] <= high.locator("footer").bounding_box()["y"]
    expect(high).not_to_contain_text("more below")
    low.evaluate("card => card.scrollTo(0, 9999)")
    expect(low).not_to_contain_text("more below")


def test_a_narrow_card_has_room_for_a_short_title(explore, cinema):
    page = open_cards(explore, cinema, card("RETURN 1", "Total movies") | {"width": 3}).page
    title = page.get_by_label("Title", exact=True)
    assert title.evaluate("title => title.scrollWidth <= title.clientWidth")
