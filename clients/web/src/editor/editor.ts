import {
  acceptCompletion,
  autocompletion,
  type Completion,
  type CompletionContext,
  closeBrackets,
  closeBracketsKeymap,
  moveCompletionSelection,
  pickedCompletion,
  selectedCompletion,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintKeymap } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { type Suggestion, suggest } from "../cypher/suggestions.js";
import { tokenize } from "../cypher/tokens.js";
import { catchUp } from "../graph/freshness.js";
import { summary } from "../state/connection.js";
import { draft, FIRST_QUERY } from "../state/exploring.js";
import { readParams } from "../state/question.js";
import { look } from "./look.js";
import { marks } from "./marks.js";
import { followEdits } from "./replacing.js";

const NO_GRAPH = { nodes: [], relationships: [] };

const colours = EditorView.decorations.compute(["doc"], ({ doc }) =>
  Decoration.set(
    tokenize(doc.toString()).map(({ kind, from, to }) =>
      Decoration.mark({ class: `token-${kind}` }).range(from, to),
    ),
  ),
);

/** There is one editor for as long as the page lasts, so that undo reaches back past any view. */
export const host = Object.assign(document.createElement("div"), { className: "editor" });
let editor: EditorView | undefined;

/** Call it with the host in the page. */
export function openEditor(): EditorView {
  editor ??= createEditor();
  return editor;
}

/** In a shadow root CodeMirror adopts its styles. A style element would be refused. */
function createEditor(): EditorView {
  const root = host.attachShadow({ mode: "open" });
  const keys = [
    { key: "Tab", run: acceptChosenOrFirst },
    // The page runs the query.
    { key: "Mod-Enter", run: () => true },
    ...closeBracketsKeymap,
    ...defaultKeymap,
    ...historyKeymap,
    ...lintKeymap,
  ];
  const extensions = [
    // A carriage return stays as it is, so that the broker's positions hold.
    EditorState.lineSeparator.of("\n"),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Cypher query" }),
    EditorView.domEventObservers({ focus: () => void catchUp() }),
    followEdits,
    placeholder(FIRST_QUERY),
    // With nothing chosen at first, Enter begins a new line.
    autocompletion({ override: [complete], icons: false, selectOnOpen: false }),
    keymap.of(keys),
    [lineNumbers(), history(), closeBrackets(), colours, marks, look],
  ];
  return new EditorView({ root, parent: root, extensions });
}

function acceptChosenOrFirst(view: EditorView): boolean {
  if (!selectedCompletion(view.state)) moveCompletionSelection(true)(view);
  return acceptCompletion(view);
}

function complete({ state, pos, explicit }: CompletionContext) {
  const text = state.doc.toString();
  const { from, to, isQuoted, options } = suggest(
    text,
    pos,
    summary.value ?? NO_GRAPH,
    parameterNames(),
  );
  if (!explicit && !isQuoted && !/[\p{L}\p{N}_:.$]$/u.test(text.slice(0, pos))) return null;
  return { from, options: options.map((option) => overWord(option, to - pos)) };
}

/** It is matched with the text before the cursor, and also replaces the word's `tail` after it. */
function overWord({ apply, ...option }: Suggestion, tail: number): Completion {
  const insert = apply ?? option.label;
  return {
    ...option,
    apply: (view, completion, from, to) =>
      view.dispatch({
        changes: { from, to: to + tail, insert },
        selection: { anchor: from + insert.length - Number(insert.endsWith("()")) },
        annotations: pickedCompletion.of(completion),
        userEvent: "input.complete",
        scrollIntoView: true,
      }),
  };
}

function parameterNames(): string[] {
  try {
    return Object.keys(readParams(draft.value.params));
  } catch {
    return [];
  }
}
