import assert from "node:assert/strict";
import { test } from "node:test";
import type { protocol, Value } from "nearmatch-client";
import {
  blankDashboard,
  newCard,
  withCardAt,
  withCardChanged,
  withNewCard,
  withoutCard,
} from "../src/dashboards/changes.js";
import { currentParameters, valuesOf, withChoices } from "../src/dashboards/choices.js";
import { filled } from "../src/dashboards/filling.js";
import { isSameDashboard, merge } from "../src/dashboards/merging.js";
import { changedColumns, columnsIn } from "../src/dashboards/names.js";
import { cardsOn, pagesOf, withNewPage, withoutPage, withPageAt } from "../src/dashboards/pages.js";
import { parametersOf, typed, withParameters } from "../src/dashboards/parameters.js";
import { BLANK, readParams } from "../src/state/question.js";
import "./support.js";

const card = (id: string) => ({ ...newCard(id, { ...BLANK, text: `RETURN '${id}'` }), id });
const BASE = blankDashboard("Board", ["a", "b", "c"].map(card));
const FIVE = blankDashboard("Board", [..."abcde"].map(card));
const titles = (dashboard?: protocol.Dashboard) => dashboard?.cards.map(({ title }) => title);
const day = (value: string): Value => ({ $type: "date", value });

test("changes to different things are merged, whoever saves first", () => {
  const one = withCardAt(withCardChanged(BASE, "a", { title: "A" }), card("d"), 3);
  const other = { ...withoutCard(withCardAt(BASE, card("c"), 0), "b"), title: "New" };
  for (const { dashboard, hasClash } of [
    merge(BASE, one, other, "mine"),
    merge(BASE, other, one, "mine"),
  ]) {
    assert.deepEqual(
      [hasClash, dashboard.title, titles(dashboard)],
      [false, "New", ["c", "A", "d"]],
    );
  }
});

test("changes to the same thing clash, unless they are equal", () => {
  const clash = (mine: protocol.Dashboard, theirs: protocol.Dashboard) =>
    merge(mine.cards.length > 3 ? FIVE : BASE, mine, theirs, "mine").hasClash;
  const renamed = withCardChanged(BASE, "a", { title: "A" });
  assert.ok(!clash(renamed, structuredClone(renamed)));
  assert.ok(clash(renamed, withCardChanged(BASE, "a", { title: "B" })));
  assert.ok(clash(renamed, withoutCard(BASE, "a")));
  assert.ok(clash({ ...BASE, title: "1" }, { ...BASE, title: "2" }));
  assert.ok(clash(withCardAt(FIVE, card("c"), 0), withCardAt(FIVE, card("c"), 4)));
});

test("two editors who move different cards never clash, and both moves are kept", () => {
  const ids = [..."abcde"];
  const moves = ids.flatMap((id) =>
    ids.map((_, place) => ({ id, to: withCardAt(FIVE, card(id), place) })),
  );
  for (const mine of moves) {
    for (const theirs of moves.filter(({ id }) => id !== mine.id)) {
      const { dashboard, hasClash } = merge(FIVE, mine.to, theirs.to, "mine");
      const without = (board: protocol.Dashboard, id: string) => titles(withoutCard(board, id));
      const told = `${titles(mine.to)} and ${titles(theirs.to)} gave ${titles(dashboard)}`;
      assert.deepEqual([hasClash, titles(dashboard)?.toSorted()], [false, ids], told);
      const others = (board: protocol.Dashboard) => without(withoutCard(board, mine.id), theirs.id);
      assert.deepEqual(others(dashboard), others(FIVE), told);
    }
  }
  const [first, last] = [withCardAt(FIVE, card("d"), 0), withCardAt(FIVE, card("b"), 4)];
  assert.deepEqual(titles(merge(FIVE, first, last, "mine").dashboard), [..."daceb"]);
});

test("one card's fields merge, and the defaults that the broker fills in are no change", () => {
  const filledIn = { page: "", markdown: "", height: null, actions: [] };
  const mine = withNewPage(withCardChanged(BASE, "a", { width: 5, page: "two" }), "two");
  const theirs = withNewPage(withCardChanged(BASE, "a", { ...filledIn, title: "A" }), "three");
  const { dashboard, hasClash } = merge(BASE, mine, theirs, "theirs");
  const { title, width, page } = dashboard.cards[0] as protocol.Card;
  assert.deepEqual([hasClash, title, width, page], [false, "A", 5, "two"]);
  assert.deepEqual(
    dashboard.pages?.map(({ id }) => id),
    ["first", "three", "two"],
  );
  assert.ok(isSameDashboard(BASE, { ...withCardChanged(BASE, "a", filledIn), pages: [] }));
});

test("cards stay on their page when it moves, and go when it is removed", () => {
  const paged = withCardChanged(withNewPage(BASE, "two"), "b", { page: "two" });
  const [first, second] = pagesOf(paged) as [protocol.Page, protocol.Page];
  const swapped = withPageAt(paged, second, 0);
  assert.deepEqual(
    cardsOn(swapped, first).map(({ id }) => id),
    ["a", "c"],
  );
  assert.deepEqual(titles(withoutPage(paged, first)), ["b"]);
});

test("the winner of a clash leaves the other's further changes alone", () => {
  const mine = withoutCard(withCardChanged(BASE, "a", { title: "Mine" }), "b");
  const theirs = withCardAt(withCardChanged(BASE, "a", { title: "Theirs" }), card("d"), 3);
  assert.deepEqual(titles(merge(BASE, mine, theirs, "mine").dashboard), ["Mine", "c", "d"]);
  assert.deepEqual(titles(merge(BASE, mine, theirs, "theirs").dashboard), ["Theirs", "c", "d"]);
});

test("a new card gives its parameters to the dashboard, and gets the same values back", () => {
  const text = "RETURN $text, $whole, $float, $day, $list, $`a b`";
  const params = `{"text": "\\"7", "whole": 7, "float": 2.0, "list": [1, "x"], "a b": null,
    "day": {"$type": "date", "value": "2024-02-29"}}`;
  const { parameters, cards } = withNewCard(blankDashboard(""), { ...BLANK, text, params });
  assert.deepEqual(
    parameters.map(({ type }) => type),
    ["text", "number", "number", "date", "json", "json"],
  );
  assert.equal(cards[0]?.question.params, "");
  const followed = withParameters({ ...BLANK, text }, parameters);
  assert.deepEqual(readParams(followed.params), readParams(params));
});

test("a card keeps a value that differs from the dashboard's, and is added only once", () => {
  const asking = (city: string) => ({
    ...BLANK,
    text: "RETURN $city",
    params: `{"city": "${city}"}`,
  });
  const both = withNewCard(withNewCard(blankDashboard(""), asking("Oslo")), asking("Rome"));
  assert.deepEqual(
    both.cards.map(({ question }) => question.params),
    ["", asking("Rome").params],
  );
  assert.deepEqual(withParameters(asking("Rome"), both.parameters), asking("Rome"));
  assert.throws(() => withNewCard(both, asking("Oslo")), /already/);
});

test("what is typed for a parameter cannot become another parameter", () => {
  for (const type of ["number", "date", "json"] as const) {
    const parameters = [{ name: "n", type, value: '1, "m": 2' }];
    assert.throws(() => withParameters({ ...BLANK, text: "RETURN $n" }, parameters), /\$n must be/);
  }
});

test("a clicked value comes back as it was", () => {
  const values: Value[] = ["7", "", 7, 2.5, 1e300, true, null, day("2024-02-29"), [2n ** 60n, "a"]];
  for (const value of values) {
    const parameter = { name: "v", ...typed(value) };
    assert.notEqual(parameter.value, "");
    if (value !== 1e300) assert.deepEqual(valuesOf(parameter), [value].flat());
  }
  assert.deepEqual(typed(2n ** 60n + 1n), { type: "number", value: "1152921504606846977" });
  assert.deepEqual(typed({ $type: "whole_float", value: "2.0" }), { type: "number", value: "2.0" });
  assert.deepEqual(typed(1e20), { type: "number", value: "1e+20" });
});

test("a change clears the selectors that depend on it, and $input is no parameter", () => {
  const selector = (parameter: string, text: string): protocol.Card => ({
    ...newCard(parameter, { ...BLANK, text }),
    view: "selector",
    selector: { parameter },
  });
  const board = blankDashboard("", [
    selector("land", "RETURN $input"),
    selector("town", "RETURN $land, $input"),
    selector("street", "RETURN $town"),
  ]);
  const names = parametersOf(board).map(({ name }) => name);
  assert.deepEqual(names, ["land", "town", "street"]);
  const all = withChoices(board, new Map(), new Map(names.map((name) => [name, { value: name }])));
  const after = (value: string) =>
    currentParameters(board, withChoices(board, all, new Map([["land", { value }]])));
  assert.equal(
    filled("$land $town $street $5 $other", after("land")),
    "land town street $5 $other",
  );
  assert.equal(filled("$land $town $street", after("$town")), "$town … …");
});

test("a column without an alias is renamed with its text", () => {
  const text = `CALL { RETURN 1 AS x } RETURN DISTINCT h.kind, sum( h.kilos ) /* , */,
    [h.kilos, 1] AS limit, \`a b\`, h.order ORDER BY h.kind, 2`;
  assert.deepEqual(columnsIn(text), ["h.kind", "sum( h.kilos )", "limit", "a b", "h.order"]);
  assert.deepEqual(
    [...changedColumns(text, text.replaceAll("kilos", "kg"))],
    [["sum( h.kilos )", "sum( h.kg )"]],
  );
  assert.equal(changedColumns("RETURN a, b", "RETURN b, a").size, 0);
});
