import type { protocol } from "nearmatch-client";
import { spanOf } from "../cypher/positions.js";
import { download, toCsv, toJson } from "../exports.js";
import { draft, edit, runDraft } from "../state/exploring.js";
import { isSparql } from "../state/question.js";
import type { Search } from "../state/search.js";
import { some } from "../words.js";
import { Diagnosis } from "./Diagnosis.js";
import { keepFocus } from "./focus.js";
import { Icon } from "./Icon.js";
import { Empty, Notice } from "./Notice.js";
import { Progress } from "./Progress.js";
import { RewritePanel } from "./RewritePanel.js";

export function Results({ search }: { search: Search }) {
  const [groups, failure] = [search.groups.value, search.failure.value];
  const hasBegun = groups.length > 0 || search.tiers.value.length > 0;
  const isLost = search.activity.value === "ended" && failure && !hasBegun;
  const hasNoExact =
    search.tiers.value.length > 0 &&
    (groups[0]?.rewrite.rewrite !== 0 || (!!search.done.value && !search.found.value));
  const best = search.best.value;
  return (
    <section
      class="results"
      aria-label="Answers"
      id="answers"
      tabIndex={-1}
      aria-busy={search.activity.value === "running"}
    >
      {!isLost && (
        <div class="status">
          <Progress search={search} />
          <Actions search={search} />
        </div>
      )}
      {failure && <Notice tone="danger">{failure.message}</Notice>}
      {search.warnings.value.map((warning) => (
        <Warning key={warning} warning={warning} text={search.question.text} />
      ))}
      {search.activity.value === "paused" && (
        <Notice action={{ name: "Read on", act: () => search.readOn() }}>
          Paused after{" "}
          {some(
            groups.reduce((sum, { rows }) => sum + rows.length, 0),
            "row",
          )}
          , to spare this tab's memory.
        </Notice>
      )}
      {hasNoExact && <Verdict search={search} />}
      <Diagnosis search={search} />
      {best && search.activity.value === "running" && !groups.length && (
        <Notice>
          Nearest so far, at {best.distance}:{" "}
          {best.edits.map((step) => step.description).join("; ")}
        </Notice>
      )}
      {groups.map((group) => (
        <RewritePanel key={group.rewrite.rewrite} search={search} group={group} />
      ))}
      {search.activity.value === "ended" && search.done.value && (
        <Ending search={search} done={search.done.value} />
      )}
    </section>
  );
}

function Verdict({ search }: { search: Search }) {
  const groups = search.groups.value;
  const hasNearby = groups.some(({ rewrite }) => rewrite.rewrite);
  return (
    <header class="verdict">
      <h2>
        {groups[0]?.rewrite.rewrite === 0
          ? "Nothing matches, so that is a total of nothing."
          : "No exact answers."}{" "}
        {hasNearby && <span class="muted">These nearby queries have some.</span>}
      </h2>
      {!isSparql(search.question.text) && (
        <button
          type="button"
          onClick={() => search.diagnosis.value === "asking" || search.askWhy()}
        >
          Why is it empty?
        </button>
      )}
    </header>
  );
}

function Actions({ search }: { search: Search }) {
  const groups = search.groups.value;
  const files = [
    ["CSV", () => download("answers.csv", "text/csv", toCsv(groups))],
    [
      "JSON",
      () =>
        download(
          "answers.json",
          "application/json",
          toJson(search.question, groups, search.done.value?.reason ?? null),
        ),
    ],
  ] as const;
  const activity = search.activity.value;
  return (
    <span>
      {activity !== "ended" && (
        <button type="button" onClick={() => search.cancel()}>
          Cancel
        </button>
      )}
      {activity !== "running" &&
        files.map(([name, save]) => (
          <button key={name} type="button" class="quiet" disabled={!groups.length} onClick={save}>
            <Icon name="save" /> {name}
          </button>
        ))}
    </span>
  );
}

function Warning({ warning, text }: { warning: protocol.Notice; text: string }) {
  const { start, end, suggestion, message } = warning;
  if (start === null || end === null || suggestion === null || draft.value.text !== text) {
    return <Notice tone="warning">{message}</Notice>;
  }
  const act = () => {
    const { from, to } = spanOf(text, { start, end });
    edit(text.slice(0, from) + suggestion + text.slice(to));
    runDraft();
  };
  return (
    <Notice tone="warning" action={{ name: `Use ${suggestion}`, act }}>
      {message}
    </Notice>
  );
}

function Ending({ search, done: { reason } }: { search: Search; done: protocol.Done }) {
  const offer = (name: string, max_cost?: number) =>
    search.canExtend && {
      name,
      act() {
        keepFocus();
        search.extend(max_cost ? { max_cost } : {});
      },
    };
  const relaxes = search.question.options.profile === "why_empty";
  if (reason === "limit") {
    return <Notice action={offer("More rewrites")}>Stopped at a limit. There may be more.</Notice>;
  }
  if (reason !== "exhausted") {
    return (
      <Notice tone="warning" action={offer("Go on")}>
        {reason === "timeout" ? "Time ran out" : "Cancelled"} before the end, so answers may be
        missing.
      </Notice>
    );
  }
  if (!search.hasLookedNearby) {
    return (
      <Notice action={!relaxes && offer("Look nearby")}>Nearby queries were not tried.</Notice>
    );
  }
  const higher = Math.floor(search.maxCost) + 1;
  const { pin, focus } = search.question.options;
  return (
    <>
      {!search.groups.value.length && (
        <Empty title="Nothing matches, and nothing nearby was found">
          {pin || focus ? "Your pins or your focus rule out some edits. " : ""}
          The Graph tab shows which labels and relationships there are.
        </Empty>
      )}
      <Notice action={!relaxes && offer(`Search to cost ${higher}`, higher)}>
        The search ended at cost {search.maxCost}.
      </Notice>
    </>
  );
}
