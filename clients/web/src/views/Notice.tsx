import type { ComponentChildren } from "preact";

interface Action {
  name: string;
  act: () => void;
}

interface Props {
  tone?: "plain" | "warning" | "danger";
  children: ComponentChildren;
  action?: Action | Action[] | false;
}

export function Notice({ tone = "plain", children, action }: Props) {
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : "note"}>
      <p>{children}</p>
      {[action || []].flat().map(({ name, act }) => (
        <button key={name} type="button" onClick={act}>
          {name}
        </button>
      ))}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }) {
  return (
    <div class="empty">
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  );
}
