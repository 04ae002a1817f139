import { LONGEST_TITLE } from "../../dashboards/changes.js";

interface Props {
  level: "h2" | "h3";
  label: string;
  text: string;
  /** False for one who may only read. */
  rename: ((title: string) => void) | false;
}

export function Title({ level: Level, label, text, rename }: Props) {
  const heading = <Level class={rename ? "unseen" : "title"}>{text || "Untitled"}</Level>;
  if (!rename) return heading;
  return (
    <>
      {heading}
      <input
        class="title"
        aria-label={label}
        placeholder="Untitled"
        maxLength={LONGEST_TITLE}
        value={text}
        onInput={({ currentTarget }) => rename(currentTarget.value.toWellFormed())}
      />
    </>
  );
}
