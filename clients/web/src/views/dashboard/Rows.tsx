import type { Signal } from "@preact/signals";
import { type Answer, describe, isWholeFloat, type protocol, type Value } from "nearmatch-client";
import { Fragment } from "preact";
import { useEffect } from "preact/hooks";
import { type Click, clickOnNode, clickOnRow } from "../../dashboards/actions.js";
import type { Choices } from "../../dashboards/choices.js";
import type { Result } from "../../dashboards/columns.js";
import { isEqual } from "../../dashboards/merging.js";
import { placesIn } from "../../dashboards/places.js";
import { plotOf, type View, viewFor } from "../../dashboards/shapes.js";
import { nameOf } from "../../graph/captions.js";
import { entitiesIn, subgraphIn } from "../../pictures/drawing.js";
import { shorten } from "../../shorten.js";
import { type Change, only } from "../../state/live.js";
import { rounded, textOf } from "../../values.js";
import { newRows } from "../../words.js";
import { Breakdown } from "../Breakdown.js";
import { Fold } from "../Fold.js";
import { RowsPicture } from "../pictures/RowsPicture.js";
import { Table } from "../Table.js";
import { Chart } from "./Chart.js";
import { PointMap } from "./PointMap.js";
import type { Fields } from "./ViewSettings.js";

/** How a card shows its rows, and what a click on one does. */
export interface Look extends Pick<protocol.Card, "view" | "height" | "columns" | "actions"> {
  /** It is told what the rows have, for the card's settings. */
  fields?: Signal<Fields>;
  choicesBy?(click: Click): Choices;
  choose?(news: Choices): void;
}

interface Props {
  answers: Answer[];
  change?: Change;
  look: Look;
  /** Whether the query has an ORDER BY. If not, a table shows new rows first. */
  isOrdered: boolean;
  totals?: string[];
  /** If the result was cut short, the number of rows at which a rewrite was. */
  cutAt?: number;
}

const NEEDS: Partial<Record<View, string>> = {
  number: "One value needs one row.",
  bars: "Bars need a column of numbers, and one that names them.",
  stacked: "Stacked bars need a column of numbers, and one that names them.",
  line: "A line needs a column of numbers, and one to set them along.",
  pie: "A pie needs a column of numbers, none negative and not all zero, and one that names them.",
  map: "A map needs geographic points, or a latitude and a longitude.",
  picture: "A picture needs nodes, relationships or paths.",
};
/** In pixels: a row of the grid, one of a table, and all that a card has besides a table's rows. */
const [GRID_ROW, TABLE_ROW, FRAME] = [100, 30, 122];
/** A value of more characters than this is set as running text. */
const PROSE = 80;

/** The rows of one query, in the card's view if they fit it. */
export function Rows({ answers, change, look, isOrdered, totals }: Props) {
  const columns = (answers.at(-1) ?? change?.removed.at(-1))?.rewrite.columns ?? [];
  const rows = answers.map(({ row }) => row);
  const result = { columns, rows, isOrdered, totals };
  const view = look.view === "auto" ? viewFor(result) : look.view;
  useEffect(() => tellFields(look, view, result), [answers, view]);
  if (!columns.length) return <p class="muted nothing">Nothing matches at present.</p>;
  const { category, amounts = [], series } = look.columns ?? {};
  const isCharted = !["table", "number", "picture"].includes(view);
  const lacking = [category, series, ...amounts].find(
    (name) => isCharted && name && !columns.includes(name),
  );
  const drawn = rows.length > 0 && !lacking && drawnAs(view, result, look);
  const clicked = look.actions?.flatMap(({ value, on }) => [value, on]);
  const lost =
    !["picture", "number"].includes(view) &&
    rows.length > 0 &&
    clicked?.find((name) => name && !columns.includes(name));
  const warning = lost && (
    <p class="muted nothing">A click needs the column {lost}, which the query lacks.</p>
  );
  if (drawn)
    return (
      <>
        {warning}
        {drawn}
      </>
    );
  const remark = lacking ? `The query has no column ${lacking}.` : NEEDS[view];
  return (
    <>
      {warning}
      {remark && rows.length > 0 && <p class="muted nothing">{remark}</p>}
      <ChangingTable
        answers={isOrdered ? answers : addedFirst(answers, change)}
        change={change}
        columns={columns}
        look={look}
      />
    </>
  );
}

/**
 * The rows of each rewrite, apart from those of any other. Only the exact rows take the card's
 * view: a chart of other rows would pass for the answer.
 */
export function RowsByRewrite(props: Props) {
  const { answers, change } = props;
  const all = [...(change?.removed ?? []), ...answers];
  if (!all.length) return <Rows {...props} />;
  const keyOf = ({ cost, rewrite }: Answer) => (rewrite.rewrite ? `${cost} ${rewrite.cypher}` : "");
  return [...new Map(all.map((answer) => [keyOf(answer), answer.rewrite]))]
    .sort(([, one], [, other]) => one.cost - other.cost)
    .map(([key, rewrite]) => {
      const own = only(props, (answer) => keyOf(answer) === key);
      if (!rewrite.rewrite) return <Rows key={key} {...props} {...own} />;
      const rows = <Rows {...props} {...own} look={{ view: "table" }} />;
      const count = own.answers.length;
      return (
        <Fragment key={key}>
          <p class="approximate">
            <b class="cost">cost {rewrite.cost}</b> Not as written: {describe(rewrite)}{" "}
            <span class="muted">· {newRows(count, count >= (props.cutAt ?? Infinity))}</span>
          </p>
          {rewrite.breakdown && <Breakdown breakdown={rewrite.breakdown} />}
          {rewrite.breakdown ? <Fold title="Its new rows">{rows}</Fold> : rows}
        </Fragment>
      );
    });
}

function tellFields({ fields }: Look, view: View, { columns, rows }: Result): void {
  const nodes = view === "picture" ? [...subgraphIn(rows).nodes.values()] : [];
  const labels = [...new Set(nodes.flatMap((node) => node.labels))];
  const keys = [...new Set(nodes.flatMap((node) => Object.keys(node.properties)))];
  const found = { view, columns, labels, keys };
  if (fields && columns.length && !isEqual(fields.peek(), found)) fields.value = found;
}

function addedFirst(answers: Answer[], change?: Change): Answer[] {
  const added = new Set(change?.added);
  return answers.toSorted((one, other) => Number(added.has(other)) - Number(added.has(one)));
}

/** Undefined for a card without actions. It returns whether the click set anything. */
function clicker({ actions, choicesBy, choose }: Look) {
  if (!actions?.length || !choicesBy) return undefined;
  return (click: Click) => {
    const news = choicesBy(click);
    if (news.size) choose?.(news);
    return news.size > 0;
  };
}

/** Nothing for a table, or where the rows do not fit the view. */
function drawnAs(view: View, result: Result, look: Look) {
  const { columns, rows } = result;
  const click = clicker(look);
  const pick =
    click && ((row: number, on: string[]) => click(clickOnRow(columns, rows[row] ?? [], on)));
  switch (view) {
    case "number":
      return rows.length === 1 && <Numbers columns={columns} row={rows[0] ?? []} />;
    case "picture":
      if (entitiesIn(rows).next().done) return undefined;
      return <RowsPicture rows={rows} pick={click && ((node) => click(clickOnNode(node)))} />;
    case "map": {
      const wordAt = (row: number, name?: string | null) =>
        name ? nameOf(rows[row]?.[columns.indexOf(name)] ?? null) : undefined;
      const marks = placesIn(result).map(({ row, named, ...spot }) => ({
        ...spot,
        row,
        label: wordAt(row, look.columns?.category) ?? nameOf(named),
        series: wordAt(row, look.columns?.series),
        pick: pick && (() => pick(row, columns)),
      }));
      const lacking = rows.length - new Set(marks.map(({ row }) => row)).size;
      return (
        marks.length > 0 && (
          <PointMap marks={marks} lacking={lacking} colouredBy={look.columns?.series ?? ""} />
        )
      );
    }
    case "bars":
    case "stacked":
    case "line":
    case "pie": {
      const plot = plotOf(view, result, nameOf, look.columns ?? {});
      return plot && <Chart key={view} plot={plot} pick={pick} />;
    }
    default:
      return undefined;
  }
}

/** Rows that went come last, so that they push no current one out of sight. */
function ChangingTable({
  answers,
  change,
  columns,
  look,
}: Pick<Props, "answers" | "change" | "look"> & { columns: string[] }) {
  const added = new Set(change?.added);
  const all = [...answers, ...(change?.removed ?? [])];
  const stateOf = (place: number) =>
    place >= answers.length ? "removed" : added.has(all[place] as Answer) ? "added" : undefined;
  const click = clicker(look);
  /** They are the keyboard's way to what a click on a cell does. */
  const buttonsFor = (row: Value[]) => {
    const all = columns.flatMap((name) => look.choicesBy?.(clickOnRow(columns, row, [name])) ?? []);
    const wordsOf = (news: Choices) =>
      [...news].map(([name, { value }]) => `$${name} to ${shorten(value, 40)}`).join(" and ");
    const distinct = new Map(all.filter(({ size }) => size).map((news) => [wordsOf(news), news]));
    return (
      <div class="buttons row-actions">
        {[...distinct].map(([words, news]) => (
          <button key={words} type="button" onClick={() => look.choose?.(news)}>
            Set {words}
          </button>
        ))}
      </div>
    );
  };
  return (
    <Table
      columns={columns}
      rows={all.map(({ row }) => row)}
      height={
        look.height ? Math.max(1, Math.floor((look.height * GRID_ROW - FRAME) / TABLE_ROW)) : 8
      }
      stateOf={stateOf}
      pick={
        click &&
        ((row, column) => click(clickOnRow(columns, row, columns.slice(column, column + 1))))
      }
      actionsFor={click && buttonsFor}
    />
  );
}

function Numbers({ columns, row }: { columns: string[]; row: Value[] }) {
  const abreast = row.reduce<number>((sum, value) => sum + readable(value).length + 2, 0);
  return (
    <dl class="numbers" style={{ "--count": row.length, "--abreast": abreast }}>
      {row.map((value, column) => (
        <div key={columns[column]}>
          <dt>{columns[column]}</dt>
          <dd
            title={textOf(value)}
            class={readable(value).length > PROSE ? "prose" : undefined}
            style={{ "--length": readable(value).length }}
          >
            {readable(value)}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function readable(value: Value): string {
  if (isWholeFloat(value))
    return Number(value.value).toLocaleString(undefined, { minimumFractionDigits: 1 });
  return typeof value === "number" || typeof value === "bigint" ? rounded(value) : nameOf(value);
}
