import { useEffect } from "preact/hooks";
import { catchUp } from "../graph/freshness.js";
import { search } from "../state/exploring.js";
import { Empty } from "./Notice.js";
import { Examples, SavedQueries } from "./QueryLists.js";
import { QueryPanel } from "./QueryPanel.js";
import { Results } from "./Results.js";
import { Trail } from "./Trail.js";

export function Explore() {
  useEffect(() => void catchUp(), [search.value]);
  return (
    <main class="explore">
      <div class="work">
        <QueryPanel />
        {search.value ? (
          <Results key={search.value} search={search.value} />
        ) : (
          <Empty title="Ask, even if you are not sure of the names">
            You get the rows, and a fix for any mistake that is found. Write a query, or pick an
            example.
          </Empty>
        )}
      </div>
      <aside>
        <SavedQueries />
        <Examples />
        <Trail />
      </aside>
    </main>
  );
}
