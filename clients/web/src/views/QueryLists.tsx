import { own } from "../documents/library.js";
import { savedQuery } from "../documents/saved.js";
import { keysOfLabel } from "../graph/profiles.js";
import { startersFor } from "../graph/starters.js";
import { summary } from "../state/connection.js";
import { begin, openSaved } from "../state/exploring.js";
import { BLANK } from "../state/question.js";
import { announceFailure } from "../state/toast.js";

/** The broker's own examples, or else starter queries made from the graph's summary. */
export function Examples() {
  const graph = summary.value;
  const examples = graph?.examples.length
    ? graph.examples
    : graph && startersFor(graph, keysOfLabel);
  if (!examples?.length) return null;
  return (
    <section aria-label="Examples">
      <h2>Examples</h2>
      {examples.map(({ title, text }) => (
        <button
          key={title}
          type="button"
          class="entry"
          onClick={() => begin({ ...BLANK, text }, title)}
        >
          {title}
        </button>
      ))}
    </section>
  );
}

export function SavedQueries() {
  const heads = own("query").toSorted((one, other) => one.title.localeCompare(other.title));
  if (!heads.length) return null;
  return (
    <section aria-label="Saved queries">
      <h2>Saved</h2>
      {heads.map(({ document, title }) => (
        <button
          key={document}
          type="button"
          class="entry"
          aria-current={savedQuery.value?.head.document === document || undefined}
          onClick={() => openSaved(document).catch(announceFailure)}
        >
          {title || "Untitled"}
        </button>
      ))}
    </section>
  );
}
