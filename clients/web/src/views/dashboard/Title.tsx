import { useSignal } from "@preact/signals";
import { LONGEST_TITLE } from "../../dashboards/changes.js";

interface Props {
  level: "h2" | "h3";
  label: string;
  text: string;
  /** What is shown in place of the text, except while that is being typed. */
  shown?: string;
  /** False for one who may only read. */
  rename: ((title: string) => void) | false;
}

export function Title({ level: Level, label, text, shown = text, rename }: Props) {
  const hasFocus = useSignal(false);
  const heading = <Level class={rename ? "unseen" : "title"}>{shown || "Untitled"}</Level>;
  if (!rename) return heading;
  return (
    <>
      {heading}
      <input
        class="title"
        aria-label={label}
        title={shown}
        placeholder="Untitled"
        maxLength={LONGEST_TITLE}
        value={hasFocus.value ? text : shown}
        onFocus={({ currentTarget }) => {
          hasFocus.value = true;
          if (shown === text) return;
          // At once, or a key could land in the text that has the values in it.
          currentTarget.value = text;
          currentTarget.select();
        }}
        onBlur={() => {
          hasFocus.value = false;
        }}
        onInput={({ currentTarget }) => rename(currentTarget.value.toWellFormed())}
      />
    </>
  );
}
