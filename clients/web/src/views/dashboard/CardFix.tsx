import { describe, type protocol } from "nearmatch-client";
import { useLive } from "../../state/live.js";
import { type Question, reworded } from "../../state/question.js";
import { ApplyButton, Confidence } from "../Confidence.js";
import { Fold } from "../Fold.js";
import { Table } from "../Table.js";

/** The rows of a fix that are in sight. */
const HEIGHT = 3;

interface Props {
  question: Question;
  fix: protocol.Fix;
  /** Writes the fix into the card, if this user can. */
  mend?: () => void;
}

/** A fix on a card. Unless its rows are the card's own, they are shown here, and only as a table. */
export function CardFix({ question, fix, mend }: Props) {
  const rows = <FixRows key={fix.cypher} question={reworded(question, fix.cypher, fix.changes)} />;
  const offered = fix.confidence === "guess" ? <Fold title="Its rows">{rows}</Fold> : rows;
  return (
    <div class={`fix ${fix.confidence}`}>
      <header>
        <Confidence fix={fix} />
        <h4>
          {fix.applied && "Not as written: "}
          {describe(fix)}
        </h4>
        {mend && <ApplyButton fix={fix} apply={mend} />}
      </header>
      {fix.held_back ? (
        <p class="muted nothing">
          It takes in far more than the query, and runs only once applied.
        </p>
      ) : (
        !fix.applied && offered
      )}
    </div>
  );
}

/** A subscription of its own, to the fixed query as it is. */
function FixRows({ question }: { question: Question }) {
  const [{ update, failure }] = useLive(question, { when: "never" });
  const columns = update?.answers[0]?.rewrite.columns;
  if (failure) return <p class="muted nothing">Its rows cannot be shown. {failure}</p>;
  if (!update) return <p class="muted nothing">Loading its rows…</p>;
  if (!columns) return <p class="muted nothing">It has no rows at present.</p>;
  return <Table columns={columns} rows={update.answers.map(({ row }) => row)} height={HEIGHT} />;
}
