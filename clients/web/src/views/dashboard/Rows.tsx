import { type Answer, describe, isWholeFloat, type protocol, type Value } from "nearmatch-client";
import { Fragment } from "preact";
import { plotOf, type View, viewFor } from "../../dashboards/shapes.js";
import { nameOf } from "../../graph/captions.js";
import { entitiesIn } from "../../pictures/drawing.js";
import { type Change, only } from "../../state/live.js";
import { textOf } from "../../values.js";
import { newRows } from "../../words.js";
import { Breakdown } from "../Breakdown.js";
import { Fold } from "../Fold.js";
import { RowsPicture } from "../pictures/RowsPicture.js";
import { Table } from "../Table.js";
import { Chart } from "./Chart.js";

interface Props {
  answers: Answer[];
  change?: Change;
  view: protocol.Card["view"];
  /** Whether the query has an ORDER BY. If not, a table shows new rows first. */
  isOrdered: boolean;
  /** If the result was cut short, the number of rows at which a rewrite was. */
  cutAt?: number;
}

const NEEDS = {
  number: "A number needs one row.",
  bars: "Bars need a column of numbers, and one that names them.",
  line: "A line needs a column of numbers, and one to set them along.",
  picture: "A picture needs nodes, relationships or paths.",
};

/** The rows of one query, in the card's view if they fit it. */
export function Rows({ answers, change, view, isOrdered }: Props) {
  const all = [...(change?.removed ?? []), ...answers];
  const columns = all.at(-1)?.rewrite.columns;
  if (!columns) return <p class="muted nothing">Nothing matches at present.</p>;
  const rows = answers.map(({ row }) => row);
  const chosen = view === "auto" ? viewFor(columns, rows) : view;
  const drawn = rows.length > 0 && drawnAs(chosen, columns, rows);
  if (drawn) return drawn;
  return (
    <>
      {chosen !== "table" && rows.length > 0 && <p class="muted nothing">{NEEDS[chosen]}</p>}
      <ChangingTable
        answers={isOrdered ? all : changedFirst(all, change)}
        change={change}
        columns={columns}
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
      const rows = <Rows {...props} {...own} view="table" />;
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

function changedFirst(answers: Answer[], change?: Change): Answer[] {
  const changed = new Set([...(change?.removed ?? []), ...(change?.added ?? [])]);
  return answers.toSorted((one, other) => Number(changed.has(other)) - Number(changed.has(one)));
}

/** Nothing for a table, or where the rows do not fit the view. */
function drawnAs(view: View, columns: string[], rows: Value[][]) {
  if (view === "number")
    return rows.length === 1 && <Numbers columns={columns} row={rows[0] ?? []} />;
  if (view === "picture") return !entitiesIn(rows).next().done && <RowsPicture rows={rows} />;
  const plot = view !== "table" && plotOf(view, columns, rows, nameOf);
  return plot && <Chart key={view} plot={plot} />;
}

/** Rows that went come first, where they can be seen. */
function ChangingTable({
  answers,
  change,
  columns,
}: Pick<Props, "answers" | "change"> & { columns: string[] }) {
  const [added, removed] = [new Set(change?.added), new Set(change?.removed)];
  const stateOf = (answer: Answer) =>
    added.has(answer) ? "added" : removed.has(answer) ? "removed" : undefined;
  return (
    <Table
      columns={columns}
      rows={answers.map(({ row }) => row)}
      height={8}
      stateOf={(place) => stateOf(answers[place] as Answer)}
    />
  );
}

function Numbers({ columns, row }: { columns: string[]; row: Value[] }) {
  return (
    <dl class="numbers">
      {row.map((value, column) => (
        <div key={columns[column]}>
          <dt>{columns[column]}</dt>
          <dd title={textOf(value)}>{readable(value)}</dd>
        </div>
      ))}
    </dl>
  );
}

function readable(value: Value): string {
  if (isWholeFloat(value))
    return Number(value.value).toLocaleString(undefined, { minimumFractionDigits: 1 });
  if (typeof value !== "number" && typeof value !== "bigint") return nameOf(value);
  const digits =
    Math.abs(Number(value)) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
  // A year has no comma.
  return new Intl.NumberFormat(undefined, { ...digits, useGrouping: "min2" }).format(value);
}
