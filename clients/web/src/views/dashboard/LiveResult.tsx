import type { protocol } from "nearmatch-client";
import { isWithinFix, leadsWithFix } from "../../state/assessment.js";
import { type Live, only, useLive } from "../../state/live.js";
import { hasOneAnswer, isOrdered, type Question } from "../../state/question.js";
import { some } from "../../words.js";
import { Assessment } from "../Assessment.js";
import { Fold } from "../Fold.js";
import { Notice } from "../Notice.js";
import { Rows } from "./Rows.js";

const NEARBY = { when: "always", max_rewrites: 3 } as const;

interface Props {
  question: Question;
  view: protocol.Card["view"];
  /** Gives the action that writes a fix into the card, if this user can. */
  mender(fix: protocol.Fix): (() => void) | undefined;
}

/** The body of a card: a question's result as it now stands, and what is wrong with it. */
export function LiveResult({ question, view, mender }: Props) {
  const isLed = hasOneAnswer(question);
  const [live, retry] = useLive(question, isLed ? { when: "if_wrong", max_rewrites: 1 } : {});
  const { update, warnings, failure } = live;
  const assessment = isLed ? live.assessment : undefined;
  // A sure fix takes the place of the exact rows. A guess only stands below them.
  const isFixed = !!assessment?.fix?.sure;
  const isShown = (cost: number) => (cost ? !isLed || leadsWithFix(assessment) : !isFixed);
  const { answers, change } = only(live, ({ cost }) => isShown(cost));
  const counted = answers.filter(({ cost }) => isFixed || !cost);
  const mend = assessment?.fix && mender(assessment.fix);
  return (
    <>
      {failure && (
        <Notice tone="danger" action={{ name: "Try again", act: retry }}>
          {failure}
        </Notice>
      )}
      {warnings?.map((message) => (
        <Notice key={message} tone="warning">
          {message}
        </Notice>
      ))}
      {update?.stalled && <Notice tone="warning">{update.stalled}</Notice>}
      {assessment && (update || assessment.fix) && (
        <Assessment assessment={assessment}>
          {mend && (
            <button type="button" onClick={mend}>
              Apply the fix
            </button>
          )}
        </Assessment>
      )}
      <div class="body">
        {update && (
          <Rows
            answers={answers}
            change={change}
            view={view}
            isSure={isFixed}
            isOrdered={isOrdered(question)}
          />
        )}
      </div>
      {assessment && assessment.kind !== "fine" && assessment.has_rows !== null && (
        <Fold title="Nearby queries, which answer other questions">
          <Nearby question={question} />
        </Fold>
      )}
      <footer>
        <Lamp {...live} />
        {update && (
          <span class="muted">
            {isFixed
              ? some(counted.length, "row of the fix", "rows of the fix")
              : some(counted.length, "exact row")}
          </span>
        )}
        {update && !update.complete && <span class="cut">cut short</span>}
        <output class="muted last-change">
          {change && (
            <>
              <b class="added">+{change.added.length}</b>{" "}
              <b class="removed">−{change.removed.length}</b> at {change.time.toLocaleTimeString()}
            </>
          )}
        </output>
      </footer>
    </>
  );
}

/** A subscription of its own, which lasts only while it is unfolded. */
function Nearby({ question }: { question: Question }) {
  const [live] = useLive(question, NEARBY);
  if (live.failure) return <Notice tone="danger">{live.failure}</Notice>;
  if (!live.update) return <p class="muted nothing">Searching…</p>;
  const shown = only(
    live,
    ({ cost, rewrite }) => cost > 0 && !isWithinFix(rewrite, live.assessment),
  );
  return <Rows {...shown} view="table" isOrdered={isOrdered(question)} />;
}

function Lamp({ update, failure }: Live) {
  if (failure) return <output class="lamp danger">stopped</output>;
  if (!update) return <output class="lamp warning">loading</output>;
  return update.stalled ? (
    <output class="lamp warning">out of date</output>
  ) : (
    <output class="lamp good">live</output>
  );
}
