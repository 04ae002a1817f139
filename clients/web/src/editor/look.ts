import { EditorView } from "@codemirror/view";

const COLOURED = ["keyword", "label", "key", "string", "number", "parameter", "comment"];

const wavy = (colour: string) => ({
  backgroundImage: "none",
  textDecoration: `underline wavy var(--${colour})`,
  textUnderlineOffset: "4px",
});

/** The page's stylesheet does not reach into the editor's shadow root, but its variables do. */
export const look = EditorView.theme({
  ...Object.fromEntries(COLOURED.map((kind) => [`.token-${kind}`, { color: `var(--${kind})` }])),
  "&": { maxHeight: "45vh" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "14px / 1.65 var(--mono)" },
  ".cm-content": { minHeight: "96px", padding: "12px 0", caretColor: "var(--text)" },
  ".cm-gutters": { background: "none", border: "none", color: "var(--muted)", paddingLeft: "8px" },
  ".cm-lineNumbers .cm-gutterElement": { fontSize: "12px", lineHeight: "23px" },
  ".cm-placeholder": { color: "var(--muted)" },
  ".is-pin": { background: "var(--accent-wash)", borderBottom: "2px solid var(--accent)" },
  ".is-focus": { background: "var(--warning-wash)" },
  ".is-pointed-at": { background: "var(--accent-wash)", borderBlock: "2px solid var(--accent)" },
  ".cm-lintRange-info": {
    backgroundImage: "none",
    textDecoration: "underline dotted var(--accent)",
    textUnderlineOffset: "4px",
  },
  ".cm-lintRange-warning": wavy("warning"),
  ".cm-lintRange-error": wavy("danger"),
  ".cm-tooltip, .cm-panels": { background: "var(--surface)", color: "var(--text)" },
  ".cm-tooltip": {
    border: "1px solid var(--line)",
    borderRadius: "8px",
    boxShadow: "var(--lift)",
    maxWidth: "min(36rem, 90vw)",
    overflow: "hidden",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { font: "13px var(--mono)", maxHeight: "16em" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { padding: "5px 10px" },
  ".cm-tooltip-autocomplete ul li[aria-selected]": {
    background: "var(--accent-wash)",
    color: "inherit",
  },
  ".cm-completionDetail": { color: "var(--muted)", fontStyle: "normal", marginLeft: "1.5em" },
  ".cm-diagnostic": { padding: "8px 10px" },
  ".cm-diagnosticAction": { background: "var(--accent)", color: "var(--on-accent)" },
});
