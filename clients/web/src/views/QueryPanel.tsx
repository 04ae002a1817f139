import { undo } from "@codemirror/commands";
import { effect, useSignal } from "@preact/signals";
import { useEffect, useRef } from "preact/hooks";
import { savedQuery } from "../documents/saved.js";
import { host, openEditor } from "../editor/editor.js";
import { faultsOf, findingsIn, pointedAt, showFaults, showParts } from "../editor/marks.js";
import { hasReplacedParameters, showText } from "../editor/replacing.js";
import { checked, isDraftRun, keepChecking } from "../state/checking.js";
import { addressOf, draft, runDraft, search } from "../state/exploring.js";
import { Controls } from "./Controls.js";
import { copyLink } from "./clipboard.js";
import { AddToDashboard } from "./dashboard/AddToDashboard.js";
import { Findings } from "./Findings.js";
import { Icon } from "./Icon.js";
import { Notice } from "./Notice.js";
import { Pattern } from "./Pattern.js";
import { SaveQuery } from "./SaveQuery.js";

const MODIFIER = navigator.platform.startsWith("Mac") ? "⌘" : "Ctrl";

type Drawer = "Parameters" | "Options" | "Save";

export function QueryPanel() {
  const drawer = useSignal<Drawer | null>(draft.peek().params ? "Parameters" : null);
  const { text, params, options } = draft.value;
  const { pin: _pin, focus: _focus, ...controls } = options;
  const tab = (name: Drawer, isSet: boolean) => (
    <button
      type="button"
      class={isSet ? "quiet is-set" : "quiet"}
      aria-expanded={drawer.value === name}
      onClick={() => {
        drawer.value = drawer.value === name ? null : name;
      }}
    >
      {name}
    </button>
  );
  useShortcuts();
  return (
    <section class="panel query" aria-label="Query">
      <Editor />
      <div class="toolbar">
        <button
          type="button"
          class="primary"
          aria-keyshortcuts="Control+Enter Meta+Enter"
          onClick={runDraft}
        >
          <Icon name="run" /> Run{" "}
          <span class="keys" aria-hidden="true">
            {MODIFIER} ↵
          </span>
        </button>
        {tab("Parameters", params.trim() !== "")}
        {tab("Options", Object.keys(controls).length > 0)}
        <span class="gap" />
        {tab("Save", false)}
        <button
          type="button"
          class="quiet"
          disabled={!text.trim()}
          onClick={() =>
            copyLink(addressOf("explore", draft.value), "Copied a link to this query.")
          }
        >
          <Icon name="link" /> Copy link
        </button>
        <AddToDashboard />
      </div>
      {hasReplacedParameters.value && (
        <Notice action={{ name: "Undo", act: undoReplacing }}>
          Your parameters were replaced.
        </Notice>
      )}
      <Findings refocus={() => openEditor().focus()} />
      {drawer.value === "Save" && <SaveQuery key={savedQuery.value?.head.document} />}
      {drawer.value === "Parameters" && <Parameters />}
      {drawer.value === "Options" && <Controls />}
      {search.value?.question.text === text && (
        <Pattern key={text} parts={search.value.parts.value} />
      )}
    </section>
  );
}

function undoReplacing(): void {
  undo(openEditor());
  openEditor().focus();
}

function Editor() {
  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    frame.current?.append(host);
    const editor = openEditor();
    // CodeMirror takes no update during another, and typing is what changes the draft.
    const stops = [
      effect(() => {
        const [question, pointed] = [draft.value, pointedAt.value];
        queueMicrotask(() => {
          if (question !== draft.peek()) return;
          showText(editor, question);
          showParts(editor, question, pointed);
        });
      }),
      effect(() => {
        const [{ text }, run, check] = [draft.value, search.value, checked.value];
        const found = check ? findingsIn(text, check) : [];
        const faults = run && isDraftRun.value ? faultsOf(run) : found;
        queueMicrotask(() => showFaults(editor, text, faults));
      }),
      keepChecking(),
    ];
    if (!search.peek()) editor.focus();
    return () => {
      for (const stop of stops) stop();
    };
  }, []);
  return <div ref={frame} />;
}

function Parameters() {
  return (
    <label class="drawer field">
      Parameters, as a JSON object
      <textarea
        rows={3}
        spellcheck={false}
        placeholder='{"name": "Ann", "since": {"$type": "date", "value": "2020-02-29"}}'
        value={draft.value.params}
        onInput={({ currentTarget }) => {
          draft.value = { ...draft.value, params: currentTarget.value };
        }}
      />
    </label>
  );
}

function useShortcuts(): void {
  useEffect(() => {
    const press = ({ key, ctrlKey, metaKey, defaultPrevented }: KeyboardEvent) => {
      if (key === "Enter" && (ctrlKey || metaKey)) runDraft();
      if (key === "Escape" && !defaultPrevented) search.value?.cancel();
    };
    addEventListener("keydown", press);
    return () => removeEventListener("keydown", press);
  }, []);
}
