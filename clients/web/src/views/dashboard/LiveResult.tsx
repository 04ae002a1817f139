import type { protocol, Update } from "nearmatch-client";
import { totalsIn } from "../../dashboards/columns.js";
import { appliedFix, fixesOf, isWithinFix, leadingFix } from "../../state/assessment.js";
import { type Live, only, useLive } from "../../state/live.js";
import {
  DEFAULTS,
  hasOneAnswer,
  isOrdered,
  type Options,
  type Question,
} from "../../state/question.js";
import { some } from "../../words.js";
import { Assessment } from "../Assessment.js";
import { Fold } from "../Fold.js";
import { Notice } from "../Notice.js";
import { CardFix } from "./CardFix.js";
import type { Editing } from "./editing.js";
import { Footer } from "./Footer.js";
import { type Look, Rows, RowsByRewrite } from "./Rows.js";
import { Suggestions } from "./Suggestions.js";

const NEARBY = { when: "always", max_rewrites: 3 } as const;

/** Gives the action that writes a fix into the card, if this user can. */
export type Mender = (fix: protocol.Fix) => (() => void) | undefined;

interface Props {
  question: Question;
  look: Look;
  mender: Mender;
  editing?: Editing;
}

/** The body of a card: a question's result as it now stands, and what is wrong with it. */
export function LiveResult({ question, look, mender, editing }: Props) {
  const isOneTable = hasOneAnswer(question);
  const [live, retry] = useLive(question, optionsFor(question));
  const { update, change, warnings, failure } = live;
  const assessment = isOneTable ? live.assessment : undefined;
  const applied = appliedFix(update?.assessment);
  const leading = applied ?? leadingFix(assessment);
  const guesses = fixesOf(assessment).filter(({ confidence }) => confidence === "guess");
  const Body = isOneTable ? Rows : RowsByRewrite;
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
        <Assessment assessment={assessment} level="h4" />
      )}
      {leading && <CardFix question={question} fix={leading} mend={mender(leading)} />}
      {assessment && editing && (
        <Suggestions text={question.text} assessment={assessment} editing={editing} />
      )}
      {update && leading && !applied && <h4 class="as-written">The query as written</h4>}
      <div class="body">
        {update && (
          <Body
            answers={update.answers}
            change={change}
            look={look}
            totals={totalsIn(question.text)}
            isOrdered={isOrdered(question)}
            cutAt={cutAt(question, update)}
          />
        )}
      </div>
      {guesses.map((fix) => (
        <CardFix key={fix.cypher} question={question} fix={fix} mend={mender(fix)} />
      ))}
      {assessment && assessment.kind !== "fine" && assessment.has_rows !== null && (
        <Fold title="Nearby queries, which answer other questions">
          <Nearby question={question} />
        </Fold>
      )}
      <Footer>
        <Lamp {...live} />
        {update && (
          <span class="muted">
            {applied
              ? some(update.answers.length, "row of the fix", "rows of the fix")
              : some(update.answers.filter(({ rewrite }) => !rewrite.rewrite).length, "exact row")}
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
      </Footer>
    </>
  );
}

/**
 * A card with one answer follows the broker's one table, whatever its own options say. Any other
 * shows its best rewrite while it has no rows, unless they say otherwise.
 */
export function optionsFor(question: Question): Options {
  if (hasOneAnswer(question)) return { when: "if_sure", max_rewrites: 1 };
  return { when: "if_empty", max_rewrites: 1, ...question.options };
}

/** A subscription of its own, which lasts only while it is unfolded. */
function Nearby({ question }: { question: Question }) {
  const [live] = useLive(question, NEARBY);
  if (live.failure) return <Notice tone="danger">{live.failure}</Notice>;
  if (!live.update) return <p class="muted nothing">Searching…</p>;
  const shown = only(
    { answers: live.update.answers, change: live.change },
    ({ rewrite }) => rewrite.rewrite > 0 && !isWithinFix(rewrite, live.assessment),
  );
  return (
    <RowsByRewrite
      {...shown}
      look={{ view: "table" }}
      isOrdered={isOrdered(question)}
      cutAt={cutAt(question, live.update)}
    />
  );
}

/** A diff says that something was cut short, and not which rewrite. */
function cutAt({ options }: Question, { complete }: Update): number | undefined {
  const { rows_per_rewrite = DEFAULTS.rows_per_rewrite } = options;
  return complete ? undefined : (rows_per_rewrite ?? undefined);
}

function Lamp({ update, failure, willRetry }: Live) {
  if (failure) return <output class="lamp danger">{willRetry ? "failing" : "stopped"}</output>;
  if (!update) return <output class="lamp warning">loading</output>;
  return update.stalled ? (
    <output class="lamp warning">out of date</output>
  ) : (
    <output class="lamp good">live</output>
  );
}
