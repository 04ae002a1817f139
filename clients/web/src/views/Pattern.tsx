import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { draft, runDraft } from "../state/exploring.js";
import { Icon } from "./Icon.js";

const ACTIONS = [
  ["pin", "Pin it"],
  ["focus", "Only edits to it"],
] as const;

type Mark = "pin" | "focus";

/** The query's parts. Choosing one offers to pin it or to focus on it. */
export function Pattern({ parts }: { parts: protocol.Place[] }) {
  const chosenStart = useSignal(-1);
  const points = [...draft.value.text];
  const chosen = parts.find(({ start }) => start === chosenStart.value);
  if (!parts.length) return null;
  return (
    <fieldset class="pattern" aria-label="Parts of the pattern">
      {parts.map((part) => (
        <button
          key={part.start}
          type="button"
          class={`part ${part.kind} ${has("pin", part) || has("focus", part) ? "is-marked" : ""}`}
          aria-expanded={part === chosen}
          onClick={() => {
            chosenStart.value = part === chosen ? -1 : part.start;
          }}
        >
          {ACTIONS.map(([mark]) => has(mark, part) && <Icon key={mark} name={mark} />)}
          <code>{points.slice(part.start, part.end).join("")}</code>
        </button>
      ))}
      <span class="actions">
        {chosen ? (
          ACTIONS.map(([mark, name]) => (
            <button
              key={mark}
              type="button"
              aria-pressed={has(mark, chosen)}
              onClick={() => toggle(mark, chosen)}
            >
              <Icon name={mark} /> {name}
            </button>
          ))
        ) : (
          <small class="muted">Click a part to pin it, or to see only edits to it</small>
        )}
      </span>
    </fieldset>
  );
}

function overlap(one: protocol.Part, other: protocol.Part): boolean {
  return one.start < other.end && other.start < one.end;
}

function has(mark: Mark, part: protocol.Part): boolean {
  return draft.value.options[mark]?.some((other) => overlap(part, other)) ?? false;
}

/** A part has one mark at most: no edit could both concern it and leave it alone. */
function toggle(chosen: Mark, { start, end }: protocol.Part): void {
  const part = { start, end };
  const options = { ...draft.value.options };
  for (const [mark] of ACTIONS) {
    const parts = (options[mark] ?? []).filter((other) => !overlap(part, other));
    if (mark === chosen && !has(mark, part)) parts.push(part);
    if (parts.length) options[mark] = parts;
    else delete options[mark];
  }
  draft.value = { ...draft.value, options };
  runDraft();
}
