import type { protocol } from "nearmatch-client";
import { some } from "../../words.js";
import { Notice } from "../Notice.js";

const KINDS = { changed: "changed", left_out: "left out", query: "query" };

interface Props {
  imported: protocol.Imported;
  close(): void;
}

/** What an import has stored, what it changed on the way, and which queries do not fit. */
export function ImportReport({ imported: { documents, failure }, close }: Props) {
  const boards = documents.filter(({ head }) => head.kind === "dashboard").length;
  const queries = documents.length - boards;
  const counts = [
    boards && some(boards, "dashboard"),
    queries && some(queries, "saved query", "saved queries"),
  ];
  const remarks = documents.flatMap(({ notes }) => notes).length;
  // After a failure, each is named so that the user knows which are stored.
  const named = documents.filter(({ notes }) => failure || notes.length);
  return (
    <section class="panel import-report" aria-label="Report of the import">
      <header>
        <p role="status">
          <b>Imported {counts.filter(Boolean).join(" and ") || "nothing"}.</b>
          {remarks > 0 && ` ${some(remarks, "thing")} to look at:`}
          {documents.length > 0 && !remarks && " No card had to be changed."}
        </p>
        <button type="button" class="quiet" onClick={close}>
          Close
        </button>
      </header>
      {failure && <Notice tone="danger">{failure}</Notice>}
      {named.map(({ head, notes }) => (
        <div key={head.document}>
          <p class="muted">{head.title || "Untitled"}</p>
          <ul>
            {notes.map(({ kind, page, card, message }, index) => (
              <li key={index}>
                <span class={`note-kind ${kind}`}>{KINDS[kind]}</span>
                <p>
                  {(page || card) && <b>{[page, card].filter(Boolean).join(" / ")}</b>}
                  {message}
                </p>
              </li>
            ))}
          </ul>
        </div>
      ))}
    </section>
  );
}
