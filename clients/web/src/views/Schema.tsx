import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { useEffect } from "preact/hooks";
import { hopPattern, nodePattern } from "../cypher/patterns.js";
import { mainLabel } from "../graph/captions.js";
import { forgetProfiles } from "../graph/profiles.js";
import { ofSummary } from "../pictures/drawing.js";
import { refreshSummary, summary, summaryTrouble } from "../state/connection.js";
import { some } from "../words.js";
import { Kind, type KindProps } from "./Kind.js";
import { Empty, Notice } from "./Notice.js";
import { Picture } from "./pictures/Picture.js";

const MOST_LISTED = 200;

export function Schema() {
  useEffect(() => {
    forgetProfiles();
    void refreshSummary();
  }, []);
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
  const nodeKinds = nodes.map((group) => ({
    group,
    pattern: nodePattern(group.labels),
    members: `${nodePattern(group.labels, "n")} WHERE size(labels(n)) = ${group.labels.length}`,
  }));
  const linkKinds = relationships.map((group) => ({
    group,
    pattern: hopPattern(group),
    members: hopPattern(group, "n"),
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
      <div class="panel schema" hidden={!!filter.value}>
        <Picture drawing={ofSummary(graph, mainLabel)} />
      </div>
      <Listing title="Nodes" kinds={nodeKinds} filter={filter.value} />
      <Listing title="Relationships" kinds={linkKinds} filter={filter.value} />
    </>
  );
}

function Listing({ title, kinds, filter }: { title: string; kinds: KindProps[]; filter: string }) {
  const found = kinds.filter(({ pattern, group }) =>
    `${pattern} ${group.keys}`.toLowerCase().includes(filter),
  );
  return (
    <section class="listing" aria-label={title}>
      <h3>{title}</h3>
      <div>
        {found.slice(0, MOST_LISTED).map((kind) => (
          <Kind key={kind.pattern} {...kind} />
        ))}
      </div>
      {!found.length && <p class="muted">None.</p>}
      {found.length > MOST_LISTED && <p class="muted">And {found.length - MOST_LISTED} more.</p>}
    </section>
  );
}

function total(groups: { count: number }[]): number {
  return groups.reduce((sum, { count }) => sum + count, 0);
}
