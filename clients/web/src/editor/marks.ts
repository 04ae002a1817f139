/** What the editor marks in the text: warnings, errors, pins, the focus and a step. */
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import { signal } from "@preact/signals";
import { type protocol, QueryError } from "nearmatch-client";
import { pointAt, spanOf } from "../cypher/positions.js";
import { tokenize } from "../cypher/tokens.js";
import type { Question } from "../state/question.js";
import { isDiagnosis, type Search } from "../state/search.js";

interface Pointed {
  text: string;
  part: protocol.Part;
}

/** The part of a query that the pointer or the keyboard is on, elsewhere in the page. */
export const pointedAt = signal<Pointed | undefined>(undefined);

const setMarks = StateEffect.define<DecorationSet>();

export const marks = StateField.define<DecorationSet>({
  create: () => Decoration.none,
  update: (old, { effects, changes }) =>
    effects.find((effect) => effect.is(setMarks))?.value ?? old.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

export function showParts(
  editor: EditorView,
  { text, options }: Question,
  pointed?: Pointed,
): void {
  const { pin = [], focus = [] } = options;
  const marked = { pin, focus, "pointed-at": pointed?.text === text ? [pointed.part] : [] };
  const ranges = Object.entries(marked).flatMap(([name, parts]) =>
    parts
      .map((part) => spanOf(text, part))
      .filter(({ from, to }) => from < to)
      .map(({ from, to }) => Decoration.mark({ class: `is-${name}` }).range(from, to)),
  );
  editor.dispatch({ effects: setMarks.of(Decoration.set(ranges, true)) });
}

export function faultsOf({
  question: { text },
  warnings,
  failure,
  diagnosis,
  ofRow,
  assessment,
}: Search): Diagnostic[] {
  const faults = warnings.value.flatMap(({ start, end, message, suggestion }): Diagnostic[] => {
    if (start === null || end === null) return [];
    const actions = suggestion === null ? [] : [replaceWith(suggestion)];
    return [{ ...spanOf(text, { start, end }), severity: "warning", message, actions }];
  });
  if (!failure.value && assessment.value && assessment.value.kind !== "none") {
    const isNew = (finding: Diagnostic) => !faults.some(({ from }) => from === finding.from);
    faults.push(...findingsIn(text, assessment.value).filter(isNew));
  }
  const { line, column, message } = failure.value instanceof QueryError ? failure.value.event : {};
  if (line && column && message) {
    const start = pointAt(text, line, column);
    const { from } = spanOf(text, { start, end: start });
    const to = tokenize(text).find((token) => token.to > from)?.to ?? from;
    faults.push({ from, to, severity: "error", message });
  }
  const whys = [diagnosis.value, ofRow.value?.diagnosis.value].filter(isDiagnosis);
  for (const culprit of whys.flatMap(({ culprits }) => culprits)) {
    faults.push({ ...spanOf(text, culprit), severity: "error", message: culprit.reason });
  }
  for (const step of isDiagnosis(diagnosis.value) ? diagnosis.value.steps : []) {
    if (step.message)
      faults.push({ ...spanOf(text, step), severity: "info", message: step.message });
  }
  return faults;
}

/** Those findings that concern a part of the text, and not the whole. */
export function findingsIn(text: string, { findings }: protocol.Assessment): Diagnostic[] {
  return findings
    .filter(({ code }) => code !== "cut_short" && code !== "marked_path")
    .map((finding) => ({
      ...spanOf(text, finding),
      severity: "warning",
      message: finding.message,
    }));
}

export function showFaults(editor: EditorView, text: string, faults: Diagnostic[]): void {
  if (editor.state.doc.toString() === text) editor.dispatch(setDiagnostics(editor.state, faults));
}

/** Select a part of a query, if that query is still the editor's text. */
export function select(editor: EditorView, text: string, part: protocol.Part): void {
  if (editor.state.doc.toString() !== text) return;
  const { from, to } = spanOf(text, part);
  editor.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
  editor.focus();
}

function replaceWith(insert: string) {
  return {
    name: `Use ${insert}`,
    apply: (editor: EditorView, from: number, to: number) =>
      editor.dispatch({ changes: { from, to, insert } }),
  };
}
