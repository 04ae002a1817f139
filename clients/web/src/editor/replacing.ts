/**
 * Keeps the editor's text and the draft the same. A query that replaces another, as an example
 * does, brings its own parameters and options, so the editor's history holds those too.
 */
import { closeCompletion } from "@codemirror/autocomplete";
import { invertedEffects, isolateHistory } from "@codemirror/commands";
import { StateEffect, Transaction } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { signal } from "@preact/signals";
import { draft, edit, search } from "../state/exploring.js";
import { BLANK, type Question } from "../state/question.js";

type Settings = Partial<Omit<Question, "text">>;

/** Whether the last change of the draft replaced parameters that the user had. */
export const hasReplacedParameters = signal(false);

const setSettings = StateEffect.define<Settings>();
let shown = BLANK;

export const followEdits = [
  invertedEffects.of((transaction) =>
    settingsIn(transaction).map((settings) => setSettings.of(differing(shown, settings))),
  ),
  EditorView.updateListener.of(({ docChanged, state, transactions }) => {
    if (docChanged && state.doc.toString() !== draft.peek().text) edit(state.doc.toString());
    const [restored] = transactions
      .filter((each) => each.isUserEvent("undo") || each.isUserEvent("redo"))
      .flatMap(settingsIn);
    if (restored) draft.value = { ...draft.peek(), ...restored };
  }),
];

export function showText(editor: EditorView, question: Question): void {
  if (question === shown) return;
  const { doc } = editor.state;
  const { text } = question;
  const settings = differing(question, { params: shown.params, options: shown.options });
  const isOtherText = doc.toString() !== text;
  // What is typed into the parameters' own field has that field's undo.
  const isOtherRun = question === search.peek()?.question && Object.keys(settings).length > 0;
  const isReplaced = isOtherText || isOtherRun;
  if (isReplaced) {
    closeCompletion(editor);
    editor.dispatch({
      changes: isOtherText ? { from: 0, to: doc.length, insert: text } : [],
      effects: setSettings.of(settings),
      annotations: [
        Transaction.addToHistory.of(doc.length > 0 || shown.params !== ""),
        isolateHistory.of("full"),
      ],
    });
  }
  hasReplacedParameters.value = isReplaced && "params" in settings && shown.params.trim() !== "";
  shown = question;
}

function settingsIn({ effects }: Transaction): Settings[] {
  return effects.flatMap((effect) => (effect.is(setSettings) ? [effect.value] : []));
}

/** The question's own value of each of the settings that it does not share. */
function differing(question: Question, settings: Settings): Settings {
  const names = (Object.keys(settings) as (keyof Settings)[]).filter(
    (name) => JSON.stringify(question[name]) !== JSON.stringify(settings[name]),
  );
  return Object.fromEntries(names.map((name) => [name, question[name]]));
}
