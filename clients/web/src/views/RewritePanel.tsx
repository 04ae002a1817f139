import { type Signal, signal } from "@preact/signals";
import { describe, type protocol, type Value } from "nearmatch-client";
import { download, toCsv, toJson } from "../exports.js";
import { entitiesIn } from "../pictures/drawing.js";
import type { Expansion } from "../pictures/surroundings.js";
import { isDraftRun } from "../state/checking.js";
import { canExpect, expectedOf } from "../state/expecting.js";
import { adopt, costOf } from "../state/exploring.js";
import { isTranslated } from "../state/question.js";
import type { Group, Search } from "../state/search.js";
import { nameOfFix, newRows, some } from "../words.js";
import { Breakdown } from "./Breakdown.js";
import { Confidence, meaningOf } from "./Confidence.js";
import { Cypher } from "./Cypher.js";
import { Fold } from "./Fold.js";
import { keepFocus } from "./focus.js";
import { Icon } from "./Icon.js";
import { RowsPicture } from "./pictures/RowsPicture.js";
import { orderOf, type Sorting, Table } from "./Table.js";

/** Rows that are looked at to tell whether there is anything to draw. */
const SAMPLE = 100;
const VIEWS = ["Values", "Table", "Picture"] as const;

type View = (typeof VIEWS)[number];

/** How the user has arranged a panel. */
interface Arrangement {
  /** Undefined until one is chosen. */
  view: Signal<View | undefined>;
  sorting: Signal<Sorting | undefined>;
  expansions: Signal<Expansion[]>;
}

/** They last as long as the search, though a panel goes when it is folded or another tab is shown. */
const arrangements = new WeakMap<protocol.Rewrite, Arrangement>();

function arrangementOf(rewrite: protocol.Rewrite): Arrangement {
  const arrangement = arrangements.get(rewrite) ?? {
    view: signal(),
    sorting: signal(),
    expansions: signal([]),
  };
  arrangements.set(rewrite, arrangement);
  return arrangement;
}

interface Props {
  search: Search;
  group: Group;
  /** The fix whose rows these are. */
  fix?: protocol.Fix;
}

/** A fix with its rows. The broker sends none for a finding's own fix, which can still be taken. */
export function FixPanel({ search, fix }: { search: Search; fix: protocol.Fix }) {
  const group = fix === search.assessment.value?.fix && search.fix;
  if (group) return <RewritePanel search={search} group={group} fix={fix} />;
  return (
    <article class="panel rewrite" aria-label={describe(fix)}>
      <Heading search={search} rewrite={fix} fix={fix} />
    </article>
  );
}

export function RewritePanel({ search, group, fix }: Props) {
  const { rewrite, rows, truncated } = group;
  const isExact = rewrite.rewrite === 0;
  const isNearby = !isExact && !fix;
  const isHeldBack = rewrite.held_back && truncated && rows.length === 0;
  const { view: chosen, sorting, expansions } = arrangementOf(rewrite);
  // Whoever expects a row wants to see it.
  const view =
    chosen.value ?? (isNearby && rewrite.breakdown && !search.expect ? "Values" : "Table");
  const title = isDraftRun.value ? "The query as written" : "The earlier query";
  const canDraw = !entitiesIn(rows.slice(0, SAMPLE)).next().done;
  const offered = { Values: rewrite.breakdown, Table: rows.length > 0, Picture: canDraw };
  const views = VIEWS.filter((name) => offered[name]);
  const whyHere = (row: Value[]) => <WhyHere search={search} row={row} />;
  return (
    <article class="panel rewrite" aria-label={isExact ? title : describe(rewrite)}>
      {isExact ? (
        <header>
          <b class="cost exact">exact</b>
          <h3>{title}</h3>
        </header>
      ) : (
        <Heading search={search} rewrite={rewrite} fix={fix} />
      )}
      {view === "Values" && rewrite.breakdown && <Breakdown breakdown={rewrite.breakdown} />}
      {view === "Picture" && <RowsPicture rows={rows} expansions={expansions} />}
      {view === "Table" && rows.length > 0 && (
        <Table
          columns={rewrite.columns}
          rows={rows}
          height={isNearby ? 5 : 12}
          sorting={sorting}
          actionsFor={isExact ? whyHere : undefined}
        />
      )}
      <footer>
        <span class="muted">
          {isHeldBack && whyHeldBack(rewrite)}
          {!isHeldBack && (isNearby ? extent(group) : some(rows.length, "row"))}
        </span>
        {truncated && !isHeldBack && <span class="cut">cut short</span>}
        {truncated && !isExact && (
          <button
            type="button"
            class="quiet"
            aria-disabled={!search.canExtend}
            onClick={() => search.canExtend && search.extend({ rewrite: rewrite.rewrite })}
          >
            {isHeldBack ? "Run it" : "More rows"}
          </button>
        )}
        {rows.length > 0 && <Exports search={search} group={group} fix={fix} />}
        {views.length > 1 && (
          <span class="switch">
            {views.map((name) => (
              <button
                key={name}
                type="button"
                aria-pressed={view === name}
                onClick={() => {
                  chosen.value = name;
                }}
              >
                {name}
              </button>
            ))}
          </span>
        )}
      </footer>
    </article>
  );
}

function WhyHere({ search, row }: { search: Search; row: Value[] }) {
  const expect = canExpect(search.question) && expectedOf(search.columns.value, row);
  if (!expect) return null;
  return (
    <p class="row-actions">
      <button type="button" onClick={() => search.askOfRow(expect)}>
        Why is this here?
      </button>
    </p>
  );
}

interface HeadingProps extends Omit<Props, "group"> {
  rewrite: protocol.Rewrite | protocol.Fix;
}

/** What a rewrite changes, in words and in the text, and the button that takes it. */
function Heading({ search, rewrite, fix }: HeadingProps) {
  const original = search.question.text;
  const text = <Cypher text={rewrite.cypher} original={original} changes={rewrite.changes} />;
  const use = () => {
    adopt(search, rewrite);
    keepFocus();
    scrollTo({ top: 0 });
  };
  return (
    <>
      <header>
        {fix ? <Confidence fix={fix} /> : <b class="cost">cost {costOf(rewrite)}</b>}
        <h3>{describe(rewrite)}</h3>
        <button type="button" onClick={use}>
          Use this query
        </button>
      </header>
      {fix && <p class="muted meaning">{meaningOf(fix)}</p>}
      {/* Cypher that the broker wrote is long, and says less than the panel's title. */}
      {isTranslated(original) ? <Fold title="As Cypher">{text}</Fold> : text}
    </>
  );
}

/** A file holds the rows of one query, and its name tells whose they are and if some are missing. */
function Exports({ search, group, fix }: Props) {
  const isAnswer = group === search.exact || !!fix;
  const end = isAnswer && search.hasWholeAnswer ? "exhausted" : (search.done.value?.reason ?? null);
  const other = fix ? nameOfFix(fix).replace(" ", "-") : "nearby";
  const whose = group.rewrite.rewrite === 0 ? "answers" : other;
  const file = search.isPartial(group) ? `${whose}-partial` : whose;
  const shown = (): Group => {
    const sorting = arrangementOf(group.rewrite).sorting.value;
    if (!sorting) return group;
    const rows = orderOf(group.rows, sorting).map((place) => group.rows[place] as Value[]);
    return { ...group, rows };
  };
  const files = {
    CSV: () => download(`${file}.csv`, "text/csv", toCsv(shown())),
    JSON: () =>
      download(`${file}.json`, "application/json", toJson(search.question, shown(), end, fix)),
  };
  const isComing = search.activity.value === "running" && search.isUnfinished(group);
  return (
    <span class="exports">
      {Object.entries(files).map(([name, save]) => (
        <button key={name} type="button" class="quiet" disabled={isComing} onClick={save}>
          <Icon name="save" /> {name}
        </button>
      ))}
    </span>
  );
}

function extent({ rewrite: { count, count_exact }, rows, truncated }: Group): string {
  const sent = rows.length ? newRows(rows.length, truncated) : "No rows but those above";
  if (count === null) return sent;
  return `${sent} · ${count_exact ? "" : "at least "}${some(count, "match", "matches")}`;
}

function whyHeldBack({ count }: protocol.Rewrite): string {
  const size =
    count === null ? "too many matches to count" : `over ${some(count, "match", "matches")}`;
  return `Not run, to spare the database: it takes in ${size}`;
}
