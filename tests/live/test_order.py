"""Under `keep_order`, diffs keep a result in the order of its query."""

from random import Random

from hypothesis import given
from hypothesis import strategies as st

from nearmatch.service.live.order import moves

LISTS = st.lists(st.integers(0, 12), max_size=25)


@given(LISTS, LISTS)
def test_the_moves_turn_one_list_into_the_other(old, new):
    gone, come = moves(old, new)
    for index in gone:
        del old[index]
    for index in come:
        old.insert(index, new[index])
    assert old == new


def test_one_item_that_changes_its_place_is_one_move():
    assert moves("abcde", "bcdea") == ([0], [4])
    assert moves("abcde", "eabcd") == ([4], [0])


def test_rows_keep_an_order_whose_key_is_not_returned(graph, start_broker):
    text, random = "MATCH (p:P) RETURN p.n % 4 ORDER BY p.rank, p.n LIMIT 6", Random(0)
    graph.run("UNWIND range(0, 7) AS n CREATE (:P {n: n, rank: n})")
    with start_broker(interval=0.02).connect() as wire:
        # So little credit splits every diff.
        options = {"max_cost": 0}
        wire.send(type="subscribe", id="q", text=text, options=options, keep_order=True, credit=7)
        wire.until("ready")
        rows = [row for event in wire.events for row in event.get("rows", ())]
        for _ in range(10):
            ranks = random.sample(range(8), 8)
            graph.run("MATCH (p:P) SET p.rank = $ranks[p.n]", ranks=ranks)
            while rows != graph.run(text):
                diff = wire.until("diff")
                for entry in diff["removed"]:
                    assert rows.pop(entry["index"]) == entry["row"]
                for entry in diff["added"]:
                    rows.insert(entry["index"], entry["row"])
                wire.send(type="more", id="q", rows=len(diff["added"] + diff["removed"]))
