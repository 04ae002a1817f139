import { arrive, stepId, trail } from "../state/exploring.js";
import type { Step } from "../state/trail.js";

type Children = Map<number | null, Step[]>;

/** Past this depth a chain of steps is no longer indented. */
const DEEPEST = 5;

export function Trail() {
  const children = Map.groupBy(trail.value, (step) => step.parent);
  const clear = () => {
    if (confirm("Forget all the queries that you have visited?")) trail.value = [];
  };
  return (
    <section aria-label="Visited queries">
      <h2>
        Visited
        {trail.value.length > 0 && (
          <button type="button" class="quiet" onClick={clear}>
            Clear
          </button>
        )}
      </h2>
      {trail.value.length ? (
        <Branch steps={(children.get(null) ?? []).toReversed()} tree={children} depth={0} />
      ) : (
        <p class="muted">Each query that you run appears here, under the one that it came from.</p>
      )}
    </section>
  );
}

function Branch({ steps, tree, depth }: { steps: Step[]; tree: Children; depth: number }) {
  return (
    <ul class={depth && depth <= DEEPEST ? "branch" : undefined}>
      {steps.map((step) => (
        <li key={step.id}>
          <button
            type="button"
            class="entry step"
            title={step.question.text}
            aria-current={step.id === stepId.value ? "step" : undefined}
            onClick={() => arrive(step)}
          >
            {step.change ? <span>{step.change}</span> : <code>{step.question.text}</code>}
            <small>
              {step.cost !== null && <b class="cost">+{step.cost}</b>}
              {step.outcome}
            </small>
          </button>
          {tree.has(step.id) && (
            <Branch steps={tree.get(step.id) ?? []} tree={tree} depth={depth + 1} />
          )}
        </li>
      ))}
    </ul>
  );
}
