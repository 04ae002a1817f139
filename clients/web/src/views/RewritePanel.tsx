import { useSignal } from "@preact/signals";
import { describe, type protocol } from "nearmatch-client";
import { download, toCsv, toJson } from "../exports.js";
import { entitiesIn } from "../pictures/drawing.js";
import { adopt } from "../state/exploring.js";
import { isTranslated } from "../state/question.js";
import type { Group, Search } from "../state/search.js";
import { some } from "../words.js";
import { Cypher } from "./Cypher.js";
import { Fold } from "./Fold.js";
import { keepFocus } from "./focus.js";
import { Icon } from "./Icon.js";
import { RowsPicture } from "./pictures/RowsPicture.js";
import { Table } from "./Table.js";

/** Rows that are looked at to tell whether there is anything to draw. */
const SAMPLE = 100;

export function RewritePanel({ search, group }: { search: Search; group: Group }) {
  const { rewrite, rows, truncated } = group;
  const isExact = rewrite.rewrite === 0;
  const isFix = group === search.fix;
  const badge = isFix ? (search.assessment.value?.fix?.sure ? "the fix" : "perhaps") : "exact";
  const showsPicture = useSignal(false);
  const canDraw = !entitiesIn(rows.slice(0, SAMPLE)).next().done;
  const title = isExact ? "The query as written" : describe(rewrite);
  const use = () => {
    adopt(search, rewrite);
    keepFocus();
    scrollTo({ top: 0 });
  };
  return (
    <article class="panel rewrite" aria-label={title}>
      <header>
        {isExact || isFix ? (
          <b class={badge === "perhaps" ? "cost" : "cost exact"}>{badge}</b>
        ) : (
          <b class="cost">cost {rewrite.cost}</b>
        )}
        <h3>{title}</h3>
        {!isExact && (
          <button type="button" onClick={use}>
            Use this query
          </button>
        )}
      </header>
      {!isExact && <RewrittenText original={search.question.text} rewrite={rewrite} />}
      {rows.length > 0 &&
        (showsPicture.value ? (
          <RowsPicture rows={rows} />
        ) : (
          <Table columns={rewrite.columns} rows={rows} height={isExact || isFix ? 12 : 5} />
        ))}
      <footer>
        <span class="muted">
          {isExact || isFix ? some(rows.length, "row") : extent(rewrite, rows.length)}
        </span>
        {truncated && <span class="cut">cut short</span>}
        {truncated && !isExact && (
          <button
            type="button"
            class="quiet"
            aria-disabled={!search.canExtend}
            onClick={() => search.canExtend && search.extend({ rewrite: rewrite.rewrite })}
          >
            More rows
          </button>
        )}
        {rows.length > 0 && <Exports search={search} group={group} />}
        {canDraw && (
          <span class="switch">
            {["Table", "Picture"].map((name) => (
              <button
                key={name}
                type="button"
                aria-pressed={showsPicture.value === (name === "Picture")}
                onClick={() => {
                  showsPicture.value = name === "Picture";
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

/** A file holds the rows of one query, since those of two would not add up to anything. */
function Exports({ search, group }: { search: Search; group: Group }) {
  const end = search.done.value?.reason ?? null;
  const files = {
    CSV: () => download("answers.csv", "text/csv", toCsv(group)),
    JSON: () => download("answers.json", "application/json", toJson(search.question, group, end)),
  };
  const isComing = search.activity.value === "running" && group === search.groups.value.at(-1);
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

/** Cypher that the broker wrote is long, and says less than the panel's title. */
function RewrittenText({ original, rewrite }: { original: string; rewrite: protocol.Rewrite }) {
  const text = <Cypher text={rewrite.cypher} original={original} changes={rewrite.changes} />;
  return isTranslated(original) ? <Fold title="As Cypher">{text}</Fold> : text;
}

function extent({ count, count_exact }: protocol.Rewrite, rows: number): string {
  const sent = rows ? some(rows, "new row") : "No rows but those above";
  if (count === null) return sent;
  return `${sent} · ${count_exact ? "" : "at least "}${some(count, "match", "matches")}`;
}
