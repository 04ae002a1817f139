import { type Answer, describe } from "nearmatch-client";
import { type Card, cards, removeCard, renameCard } from "../state/cards.js";
import { begin } from "../state/exploring.js";
import { type Change, type Live, useLive } from "../state/live.js";
import { some } from "../words.js";
import { Cypher } from "./Cypher.js";
import { Icon } from "./Icon.js";
import { Empty, Notice } from "./Notice.js";
import { Table } from "./Table.js";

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
  const [{ update, change, warnings, failure }, retry] = useLive(question);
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
      {update && <Rows answers={update.answers} change={change} />}
      {update && (
        <footer>
          <span class="muted">{some(update.answers.length, "row")}</span>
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
function Rows({ answers, change }: { answers: Answer[]; change?: Change }) {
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
                <b class="cost">cost {cost}</b> Not exact: {describe(rewrite)}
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
