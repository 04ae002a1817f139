import { useSignal } from "@preact/signals";
import { type protocol, quoteName } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { ofSummary } from "../pictures/drawing.js";
import { refreshSummary, summary, summaryTrouble } from "../state/connection.js";
import { begin } from "../state/exploring.js";
import { BLANK } from "../state/question.js";
import { some } from "../words.js";
import { Cypher } from "./Cypher.js";
import { Empty, Notice } from "./Notice.js";
import { Picture } from "./Picture.js";

const MOST_LISTED = 200;

interface Entry {
  pattern: string;
  count: number;
  keys: string[];
}

export function Schema() {
  useEffect(() => void refreshSummary(), []);
  return (
    <main class="page">
      {summaryTrouble.value && (
        <Notice tone="danger" action={{ name: "Try again", act: refreshSummary }}>
          {summaryTrouble.value}
        </Notice>
      )}
      {summary.value ? (
        <Contents graph={summary.value} />
      ) : (
        !summaryTrouble.value && (
          <Empty title="Reading the graph…">A large one takes a few seconds.</Empty>
        )
      )}
    </main>
  );
}

function Contents({ graph }: { graph: protocol.Summary }) {
  const filter = useSignal("");
  const { nodes, relationships, exact } = graph;
  if (!nodes.length)
    return <Empty title="The graph is empty">There are no nodes to ask about.</Empty>;
  const nodeEntries = nodes.map((group) => ({ ...group, pattern: node(group.labels) }));
  const linkEntries = relationships.map((group) => ({
    ...group,
    pattern: `${node(group.start)}-[:${quoteName(group.type)}]->${node(group.end)}`,
  }));
  return (
    <>
      <header class="heading">
        <h2>
          {some(total(nodes), "node")} and {some(total(relationships), "relationship")}
        </h2>
        {!exact && <span class="cut">from a sample, or from before the last write</span>}
        <input
          type="search"
          aria-label="Filter the lists"
          placeholder="Find a label, type or key"
          onInput={({ currentTarget }) => {
            filter.value = currentTarget.value.toLowerCase();
          }}
        />
      </header>
      <div class="schema">
        <div class="panel">
          <Picture drawing={ofSummary(graph)} />
        </div>
        <div class="panel listing">
          <Listing title="Nodes" entries={nodeEntries} filter={filter.value} />
          <Listing title="Relationships" entries={linkEntries} filter={filter.value} />
        </div>
      </div>
    </>
  );
}

function Listing({ title, entries, filter }: { title: string; entries: Entry[]; filter: string }) {
  const found = entries.filter(({ pattern, keys }) =>
    `${pattern} ${keys}`.toLowerCase().includes(filter),
  );
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {found.slice(0, MOST_LISTED).map(({ pattern, count, keys }) => (
        <button
          key={pattern}
          type="button"
          class="entry"
          title="Show some"
          onClick={() => begin({ ...BLANK, text: `MATCH p = ${pattern}\nRETURN p LIMIT 25` })}
        >
          <Cypher text={pattern} />
          <b>{count.toLocaleString()}</b>
          {keys.length > 0 && <small class="muted">{keys.join(", ")}</small>}
        </button>
      ))}
      {!found.length && <p class="muted">None.</p>}
      {found.length > MOST_LISTED && <p class="muted">And {found.length - MOST_LISTED} more.</p>}
    </section>
  );
}

function node(labels: string[]): string {
  return `(${labels.map((label) => `:${quoteName(label)}`).join("")})`;
}

function total(groups: { count: number }[]): number {
  return groups.reduce((sum, { count }) => sum + count, 0);
}
