import { useSignal } from "@preact/signals";
import type { ComponentChildren } from "preact";

/** What is no part of the answer. It is not in the page until it is unfolded. */
export function Fold({ title, children }: { title: string; children: ComponentChildren }) {
  const isOpen = useSignal(false);
  return (
    <details
      class="fold"
      onToggle={({ currentTarget }) => {
        isOpen.value = currentTarget.open;
      }}
    >
      <summary>{title}</summary>
      {isOpen.value && <div>{children}</div>}
    </details>
  );
}
