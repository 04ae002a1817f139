import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  closeBrackets,
  closeBracketsKeymap,
  moveCompletionSelection,
  selectedCompletion,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { lintKeymap } from "@codemirror/lint";
import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers, placeholder } from "@codemirror/view";
import { suggest } from "../cypher/suggestions.js";
import { tokenize } from "../cypher/tokens.js";
import { summary } from "../state/connection.js";
import { draft, edit, FIRST_QUERY } from "../state/exploring.js";
import { readParams } from "../state/question.js";
import { look } from "./look.js";
import { marks } from "./marks.js";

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
    EditorView.updateListener.of(({ docChanged, state }) => {
      if (docChanged && state.doc.toString() !== draft.peek().text) edit(state.doc.toString());
    }),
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
  if (!explicit && !/[\p{L}\p{N}_:.$]$/u.test(text.slice(0, pos))) return null;
  return suggest(text, pos, summary.value ?? NO_GRAPH, parameterNames());
}

function parameterNames(): string[] {
  try {
    return Object.keys(readParams(draft.value.params));
  } catch {
    return [];
  }
}
