import type { protocol } from "nearmatch-client";
import { spanOf } from "../cypher/positions.js";
import { fixesOf, isToldBy, leadingFix } from "../state/assessment.js";
import { isDraftRun } from "../state/checking.js";
import { draft, edit, runDraft } from "../state/exploring.js";
import { hasOneAnswer, isSparql } from "../state/question.js";
import type { Group, Search } from "../state/search.js";
import { some } from "../words.js";
import { Assessment } from "./Assessment.js";
import { Cypher } from "./Cypher.js";
import { Diagnosis } from "./Diagnosis.js";
import { ExpectedRow } from "./ExpectedRow.js";
import { Fold } from "./Fold.js";
import { keepFocus } from "./focus.js";
import { Empty, Notice } from "./Notice.js";
import { Progress } from "./Progress.js";
import { FixPanel, RewritePanel } from "./RewritePanel.js";

export function Results({ search }: { search: Search }) {
  const [groups, failure] = [search.groups.value, search.failure.value];
  const hasBegun = groups.length > 0 || search.tiers.value.length > 0;
  const isLost = search.activity.value === "ended" && failure && !hasBegun;
  const assessment = search.assessment.value;
  const isLed = hasOneAnswer(search.question);
  const hasRows =
    search.hasRun && !(isLed && assessment ? assessment.has_rows === false : isEmpty(search));
  const best = search.best.value;
  return (
    <section
      class={isDraftRun.value ? "results" : "results is-earlier"}
      aria-label="Answers"
      id="answers"
      tabIndex={-1}
      aria-busy={search.activity.value === "running"}
    >
      <h2 class="unseen">Answers</h2>
      {!isDraftRun.value && <Earlier search={search} />}
      {!isLost && (
        <div class="status">
          <Progress search={search} />
          {search.activity.value !== "ended" && (
            <button type="button" onClick={() => search.cancel()}>
              Cancel
            </button>
          )}
          {hasRows && !isSparql(search.question.text) && <Why search={search}>Why these rows?</Why>}
        </div>
      )}
      {failure && <Notice tone="danger">{failure.message}</Notice>}
      {isLed && assessment && !(failure && !hasBegun) && (
        <Assessment assessment={assessment} level="h2">
          {assessment.has_rows === false && <Why search={search}>Why is it empty?</Why>}
        </Assessment>
      )}
      {search.warnings.value
        .filter((warning) => !isToldBy(warning, assessment))
        .map((warning) => (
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
      {!(isLed && assessment) && <NoExactAnswers search={search} />}
      <Diagnosis search={search} />
      {best && search.activity.value === "running" && !groups.length && (
        <Notice>
          Nearest so far, at {best.distance}:{" "}
          {best.edits.map((step) => step.description).join("; ")}
        </Notice>
      )}
      {isLed ? <Answer search={search} /> : <Rewrites search={search} />}
      {search.activity.value === "ended" && search.done.value && (
        <Ending search={search} done={search.done.value} />
      )}
    </section>
  );
}

/** Says that the editor no longer holds the query that was run, and shows that query. */
function Earlier({ search: { question } }: { search: Search }) {
  const { text, params } = draft.value;
  const run = () => {
    runDraft();
    keepFocus();
  };
  const restore = () => {
    draft.value = question;
    keepFocus();
  };
  const actions = [
    ...(text.trim() ? [{ name: "Run the new query", act: run }] : []),
    { name: "Restore the earlier one", act: restore },
  ];
  return (
    <div class="earlier">
      <Notice tone="warning" action={actions}>
        {text === question.text ? "The parameters have changed." : "The query has changed."} The
        results below are of this earlier query:
      </Notice>
      <Cypher text={question.text} />
      {params !== question.params && (
        <pre class="cypher">Parameters: {question.params.trim() || "none"}</pre>
      )}
    </div>
  );
}

/** A sure or likely fix, the exact rows, any guesses, and folded, the answers to other questions. */
function Answer({ search }: { search: Search }) {
  const { exact, nearby } = search;
  const leading = leadingFix(search.assessment.value);
  const guesses = fixesOf(search.assessment.value).filter((fix) => fix !== leading);
  const asWritten = exact && <RewritePanel search={search} group={exact} />;
  return (
    <>
      {leading && <FixPanel search={search} fix={leading} />}
      {exact && leading && search.fix ? (
        <Fold title={`As written, the query has ${some(exact.rows.length, "row")}`}>
          {asWritten}
        </Fold>
      ) : (
        asWritten
      )}
      <ExpectedRow search={search} />
      {guesses.map((fix) => (
        <FixPanel key={fix.cypher} search={search} fix={fix} />
      ))}
      {nearby.length > 0 && (
        <Fold title={nearbyTitle(nearby.length)}>
          <Panels search={search} groups={nearby} />
          {search.isCutShort && search.hasWholeAnswer && (
            <p class="muted">Some nearby queries were cut short.</p>
          )}
        </Fold>
      )}
    </>
  );
}

/** The exact rows and then every rewrite, for a question whose rewrites are its answers. */
function Rewrites({ search }: { search: Search }) {
  const { exact } = search;
  return (
    <>
      {exact && <RewritePanel search={search} group={exact} />}
      <ExpectedRow search={search} />
      <Panels search={search} groups={search.groups.value.filter((group) => group !== exact)} />
    </>
  );
}

function nearbyTitle(count: number): string {
  return count === 1
    ? "1 nearby query, which answers another question"
    : `${count} nearby queries, which answer other questions`;
}

function Panels({ search, groups }: { search: Search; groups: Group[] }) {
  return (
    <>
      {groups.map((group) => (
        <RewritePanel key={group.rewrite.rewrite} search={search} group={group} />
      ))}
    </>
  );
}

/** Whether the query has no match, for when there is no assessment to say so. */
function isEmpty({ exact, done, found }: Search): boolean {
  return !exact || (!!done.value && !found.value);
}

function NoExactAnswers({ search }: { search: Search }) {
  const { exact, nearby } = search;
  if (!search.hasRun || !isEmpty(search)) return null;
  return (
    <header class="verdict">
      <h2>
        {exact ? "Nothing matches, so that is a total of nothing." : "No exact answers."}{" "}
        {nearby.length > 0 && <span class="muted">These nearby queries have some.</span>}
      </h2>
      {!isSparql(search.question.text) && <Why search={search}>Why is it empty?</Why>}
    </header>
  );
}

function Why({ search, children }: { search: Search; children: string }) {
  return (
    <button type="button" onClick={() => search.diagnosis.value === "asking" || search.askWhy()}>
      {children}
    </button>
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
  if (search.hasWholeAnswer && reason !== "exhausted") {
    const ending = { limit: "stopped at a limit", timeout: "ran out of time" }[reason as string];
    return (
      <Notice action={offer(reason === "limit" ? "More rewrites" : "Go on")}>
        The search for nearby queries {ending ?? "was cancelled"}. There may be more of them.
      </Notice>
    );
  }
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
  if (!search.hasRun) return null;
  if (!search.hasLookedNearby) {
    return (
      <Notice action={!relaxes && offer("Look nearby")}>Nearby queries were not tried.</Notice>
    );
  }
  const higher = Math.floor(search.maxCost) + 1;
  const { pin, focus } = search.question.options;
  return (
    <>
      {!search.groups.value.length && (!search.assessment.value || pin || focus) && (
        <Empty title="Nothing matches, and nothing nearby was found">
          {pin || focus ? "Your pins or your focus rule out some edits. " : ""}
          The Graph tab shows which labels and relationships there are.
        </Empty>
      )}
      <Notice action={!relaxes && offer(`Search to cost ${higher}`, higher)}>
        The search ended at cost {search.maxCost}.
        {search.isCutShort && !search.nearby.length && " Some nearby queries were cut short."}
      </Notice>
    </>
  );
}
