import { summary } from "../state/connection.js";
import { begin, search } from "../state/exploring.js";
import { BLANK } from "../state/question.js";
import { Empty } from "./Notice.js";
import { QueryPanel } from "./QueryPanel.js";
import { Results } from "./Results.js";
import { Trail } from "./Trail.js";

export function Explore() {
  return (
    <main class="explore">
      <div class="work">
        <QueryPanel />
        {search.value ? (
          <Results key={search.value} search={search.value} />
        ) : (
          <Empty title="Ask, even if you are not sure of the names">
            You get the rows, or else whether the query is wrong, with its fix, or the answer is
            none.{" "}
            {summary.value?.examples.length
              ? "Write a query, or pick an example."
              : "The Graph tab shows what there is to ask about."}
          </Empty>
        )}
      </div>
      <aside>
        <Examples />
        <Trail />
      </aside>
    </main>
  );
}

function Examples() {
  const examples = summary.value?.examples ?? [];
  if (!examples.length) return null;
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
