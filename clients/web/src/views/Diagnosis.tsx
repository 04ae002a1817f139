import { decode, type protocol } from "nearmatch-client";
import { useMemo } from "preact/hooks";
import { ofDiagnosis } from "../pictures/drawing.js";
import { draft, edit, runDraft } from "../state/exploring.js";
import { isDiagnosis, type Search } from "../state/search.js";
import { some } from "../words.js";
import { Cypher } from "./Cypher.js";
import { Fold } from "./Fold.js";
import { keepFocus } from "./focus.js";
import { Notice } from "./Notice.js";
import { Picture } from "./pictures/Picture.js";
import { RowsPicture } from "./pictures/RowsPicture.js";
import { Steps } from "./Steps.js";

/** Why a query has its rows or none or, if the search expects a row, why it has or lacks that. */
export function Diagnosis({ search }: { search: Search }) {
  const why = search.diagnosis.value;
  const matches = useMemo(
    () => (isDiagnosis(why) ? why.matches.map((match) => [decode(match)]) : []),
    [why],
  );
  if (!why) return null;
  if (why === "asking") return <Notice>Following the rows through the query…</Notice>;
  if (why instanceof Error) return <Notice tone="danger">{why.message}</Notice>;
  const sets = [...Map.groupBy(why.culprits, (culprit) => culprit.set).values()];
  const steps = why.steps.length > 0 && <Steps text={search.question.text} steps={why.steps} />;
  return (
    <section
      class="panel diagnosis"
      aria-label={search.expect ? "Diagnosis of the row" : "Diagnosis"}
    >
      <h3>{why.message}</h3>
      {sets.length > 0 && (
        <ol>
          {sets.map((members) => (
            <li key={members}>
              {members[0]?.reason}
              {!members[0]?.minimal && <span class="muted"> Perhaps fewer would do.</span>}
              <p>
                {members.map(({ start, text }) => (
                  <code key={start}>{text}</code>
                ))}
              </p>
            </li>
          ))}
        </ol>
      )}
      {sets.length > 0 && !why.complete && <p class="muted">There may be other such sets.</p>}
      {matches.length > 0 && <RowsPicture rows={matches} />}
      {/* The steps are those of all the rows, and so say less of one. */}
      {steps && search.expect ? <Fold title="The steps of the whole query">{steps}</Fold> : steps}
      {why.nodes.length > 0 && <Picture drawing={ofDiagnosis(why)} />}
      {why.matching.map((part) => (
        <MatchingPart key={part} search={search} part={part} />
      ))}
    </section>
  );
}

function MatchingPart({ search, part }: { search: Search; part: protocol.Matching }) {
  const run = () => {
    draft.value = search.question;
    edit(`${part.cypher} LIMIT 100`);
    runDraft();
    keepFocus();
  };
  return (
    <details>
      <summary>
        <b>
          {part.count_exact ? "" : "Over "}
          {some(part.count, "match", "matches")}
        </b>{" "}
        without {part.without.join(", ")}
      </summary>
      <Cypher text={part.cypher} />
      <button type="button" onClick={run}>
        Show them
      </button>
    </details>
  );
}
