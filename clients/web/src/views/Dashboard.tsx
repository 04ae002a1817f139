import { type Answer, describe } from "nearmatch-client";
import { isWithinFix, leadsWithFix } from "../state/assessment.js";
import { type Card, cards, removeCard, renameCard } from "../state/cards.js";
import { begin } from "../state/exploring.js";
import { type Change, type Live, useLive } from "../state/live.js";
import { hasOneAnswer, type Question } from "../state/question.js";
import { some } from "../words.js";
import { Assessment } from "./Assessment.js";
import { Cypher } from "./Cypher.js";
import { Fold } from "./Fold.js";
import { Icon } from "./Icon.js";
import { Empty, Notice } from "./Notice.js";
import { Table } from "./Table.js";

const NEARBY = { when: "always", max_rewrites: 3 } as const;

export function Dashboard() {
  return (
    <main class="page">
      {cards.value.length ? (
        <div class="cards">
          {cards.value.map((card) => (
            <LiveCard key={card.id} card={card} />
          ))}
        </div>
      ) : (
        <Empty title="No cards yet">
          Write a query under Explore and press “Add to dashboard”. Its card follows the data, and
          shows each row that comes or goes.
        </Empty>
      )}
    </main>
  );
}

function LiveCard({ card: { id, title, question } }: { card: Card }) {
  const isLed = hasOneAnswer(question);
  const [live, retry] = useLive(question, isLed ? { when: "if_wrong", max_rewrites: 1 } : {});
  const { update, warnings, failure } = live;
  const assessment = isLed ? update?.assessment : undefined;
  const isFixed = leadsWithFix(assessment);
  const { answers, change } = only(live, ({ cost }) => !isLed || cost > 0 === isFixed);
  const counted = answers.filter(({ cost }) => isLed || !cost);
  return (
    <article class="panel card" aria-label={title}>
      <header>
        <input
          aria-label="Title"
          value={title}
          onInput={({ currentTarget }) => renameCard(id, currentTarget.value)}
        />
        <Lamp update={update} failure={failure} />
        <button type="button" class="quiet" onClick={() => begin(question, title)}>
          Explore
        </button>
        <button type="button" class="quiet" aria-label="Remove" onClick={() => removeCard(id)}>
          <Icon name="remove" />
        </button>
      </header>
      <Cypher text={question.text} />
      {failure && (
        <Notice tone="danger" action={{ name: "Try again", act: retry }}>
          {failure}
        </Notice>
      )}
      {warnings?.map((message) => (
        <Notice key={message} tone="warning">
          {message}
        </Notice>
      ))}
      {update?.stalled && <Notice tone="warning">{update.stalled}</Notice>}
      {assessment && <Assessment assessment={assessment} />}
      {update && <Rows answers={answers} change={change} isSure={assessment?.fix?.sure} />}
      {assessment && assessment.has_rows !== null && (
        <Fold title="Nearby queries, which answer other questions">
          <Nearby question={question} />
        </Fold>
      )}
      {update && (
        <footer>
          <span class="muted">
            {some(
              counted.length,
              isFixed ? "row of the fix" : "exact row",
              isFixed ? "rows of the fix" : "exact rows",
            )}
          </span>
          {!update.complete && <span class="cut">cut short</span>}
          <output class="muted last-change">
            {change && (
              <>
                <b class="added">+{change.added.length}</b>{" "}
                <b class="removed">−{change.removed.length}</b> at{" "}
                {change.time.toLocaleTimeString()}
              </>
            )}
          </output>
        </footer>
      )}
    </article>
  );
}

/** A subscription of its own, which lasts only while it is unfolded. */
function Nearby({ question }: { question: Question }) {
  const [live] = useLive(question, NEARBY);
  if (live.failure) return <Notice tone="danger">{live.failure}</Notice>;
  if (!live.update) return <p class="muted nothing">Searching…</p>;
  const { assessment } = live.update;
  return (
    <Rows {...only(live, ({ cost, rewrite }) => cost > 0 && !isWithinFix(rewrite, assessment))} />
  );
}

function only({ update, change }: Live, isShown: (answer: Answer) => boolean) {
  return {
    answers: update?.answers.filter(isShown) ?? [],
    change: change && {
      ...change,
      added: change.added.filter(isShown),
      removed: change.removed.filter(isShown),
    },
  };
}

function Lamp({ update, failure }: Live) {
  if (failure) return <output class="lamp danger">stopped</output>;
  if (!update) return <output class="lamp warning">loading</output>;
  return update.stalled ? (
    <output class="lamp warning">out of date</output>
  ) : (
    <output class="lamp good">live</output>
  );
}

/** Rows that went come first, where they can be seen. */
function Rows({
  answers,
  change,
  isSure,
}: {
  answers: Answer[];
  change?: Change;
  isSure?: boolean;
}) {
  const [added, removed] = [new Set(change?.added), new Set(change?.removed)];
  const all = [...removed, ...answers];
  if (!all.length) return <p class="muted nothing">Nothing matches at present.</p>;
  const groups = [...Map.groupBy(all, ({ cost, rewrite }) => `${cost} ${rewrite.cypher}`)];
  const stateOf = (answer: Answer) =>
    added.has(answer) ? "added" : removed.has(answer) ? "removed" : undefined;
  return (
    <>
      {groups
        .map(([key, group]) => ({ key, group, ...(group[0] as Answer) }))
        .sort((one, other) => one.cost - other.cost)
        .map(({ key, group, cost, rewrite }) => (
          <div key={key}>
            {cost > 0 && (
              <p class="approximate">
                {rewrite.role === "fix" ? (
                  <b class={isSure ? "cost exact" : "cost"}>{isSure ? "the fix" : "perhaps"}</b>
                ) : (
                  <b class="cost">cost {cost}</b>
                )}{" "}
                Not as written: {describe(rewrite)}
              </p>
            )}
            <Table
              columns={rewrite.columns}
              rows={group.map(({ row }) => row)}
              height={8}
              stateOf={(place) => stateOf(group[place] as Answer)}
            />
          </div>
        ))}
    </>
  );
}
