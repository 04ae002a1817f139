import type { ComponentChildren } from "preact";

interface Props {
  tone?: "plain" | "warning" | "danger";
  children: ComponentChildren;
  action?: { name: string; act: () => void } | false;
}

export function Notice({ tone = "plain", children, action }: Props) {
  return (
    <div class={`notice ${tone}`} role={tone === "danger" ? "alert" : "note"}>
      <p>{children}</p>
      {action && (
        <button type="button" onClick={action.act}>
          {action.name}
        </button>
      )}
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
