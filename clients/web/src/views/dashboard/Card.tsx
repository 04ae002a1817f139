import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import type { Click } from "../../dashboards/actions.js";
import { columnsWide } from "../../dashboards/changes.js";
import type { Choices } from "../../dashboards/choices.js";
import { filled } from "../../dashboards/filling.js";
import { namesIn, namesReadBy, ownValues, withParameters } from "../../dashboards/parameters.js";
import { shorten } from "../../shorten.js";
import { begin } from "../../state/exploring.js";
import { type Question, readQuestion, reworded } from "../../state/question.js";
import { Icon } from "../Icon.js";
import { Notice } from "../Notice.js";
import { CardSettings } from "./CardSettings.js";
import { choicesOf } from "./clicks.js";
import type { Editing } from "./editing.js";
import { LiveResult } from "./LiveResult.js";
import { Markdown } from "./Markdown.js";
import { Selector } from "./Selector.js";
import { Title } from "./Title.js";
import type { Fields } from "./ViewSettings.js";

interface Props {
  card: protocol.Card;
  parameters: protocol.Parameter[];
  choose(news: Choices): void;
  editing?: Editing;
}

/** The type of the data that a dragged card carries, which is its id. */
const DRAGGED = "application/x-nearmatch-card";
const STEPS = new Map<string, -1 | 1>([
  ["ArrowLeft", -1],
  ["ArrowUp", -1],
  ["ArrowRight", 1],
  ["ArrowDown", 1],
]);

export function Card({ card, parameters, choose, editing }: Props) {
  const fields = useSignal<Fields>({ columns: [], labels: [], keys: [] });
  const title = filled(card.title, parameters);
  const read = parameters.filter(({ name }) => namesReadBy(card).includes(name));
  const unset = read.filter(({ value }) => !value).map(({ name }) => `$${name}`);
  const question = askedBy(card, read);
  const isPlain = card.view !== "text" && card.view !== "selector";
  const canExplore = isPlain && card.question.text && !unset.length && !(question instanceof Error);
  const choicesBy = (click: Click) => choicesOf(card.actions ?? [], click);
  /** A fix that writes a value in a parameter's place would cut the card off from the dashboard. */
  const mender = ({ cypher, changes }: protocol.Fix) =>
    editing && namesIn(card.question.text).every((name) => namesIn(cypher).includes(name))
      ? () => editing.change({ question: reworded(readQuestion(card.question), cypher, changes) })
      : undefined;
  const body = () => {
    if (card.view === "text")
      return <Markdown text={card.markdown ?? ""} parameters={parameters} />;
    if (!card.question.text.trim()) return <p class="waiting">It has no query yet.</p>;
    if (unset.length) {
      const names = new Intl.ListFormat("en").format(unset);
      return <p class="waiting">{`${names} ${unset.length > 1 ? "are" : "is"} not set yet.`}</p>;
    }
    if (question instanceof Error) return <Notice tone="danger">{question.message}</Notice>;
    if (isPlain) {
      return (
        <LiveResult
          key={JSON.stringify(question)}
          question={question}
          look={{ ...card, fields, choicesBy, choose }}
          mender={mender}
          editing={editing}
        />
      );
    }
    const { selector } = card;
    if (!selector?.parameter) return <p class="waiting">It sets no parameter yet.</p>;
    return (
      <Selector
        selector={selector}
        label={title || selector.parameter}
        question={question}
        parameter={parameters.find(({ name }) => name === selector.parameter)}
        choose={choose}
        mender={mender}
        editing={editing}
      />
    );
  };
  return (
    <article
      class={`panel card view-${card.view}${card.height ? " has-height" : ""}${card.height === 1 ? " is-low" : ""}`}
      style={{ "--columns": columnsWide(card), "--rows": card.height ?? undefined }}
      aria-label={title || "Untitled"}
      onDragOver={(event) => {
        if (editing && event.dataTransfer?.types.includes(DRAGGED)) event.preventDefault();
      }}
      onDrop={({ dataTransfer }) => editing?.drop(dataTransfer?.getData(DRAGGED) ?? "")}
    >
      <header>
        {editing && <Grip id={card.id} move={editing.move} />}
        <Title
          level="h3"
          label="Title"
          text={card.title}
          shown={title}
          rename={!!editing && ((title) => editing.change({ title }))}
        />
        {canExplore && (
          <button
            type="button"
            class="quiet"
            title="Explore"
            onClick={() => begin(question, title)}
          >
            <Sign path="M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9M10.5 10.5L14 14" name="Explore" />
          </button>
        )}
        {editing && (
          <button
            type="button"
            class="quiet"
            title="Edit"
            aria-expanded={editing.isOpen}
            onClick={editing.toggle}
          >
            <Sign path="M2.5 13.5l.7-3.2L11 2.5 13.5 5l-7.8 7.8zM9.5 4L12 6.5" name="Edit" />
          </button>
        )}
      </header>
      {editing?.isOpen && <CardSettings card={card} editing={editing} fields={fields.value} />}
      {card.view !== "text" && <OwnValues question={card.question} editing={editing} />}
      {body()}
    </article>
  );
}

/** The parameters for which a card does not follow the dashboard. */
function OwnValues({
  question,
  editing,
}: {
  question: protocol.StoredQuestion;
  editing?: Editing;
}) {
  const values = ownValues(question).map(({ name, value }) => `$${name} = ${shorten(value, 60)}`);
  if (!values.length) return null;
  return (
    <Notice action={editing && { name: "Follow the dashboard", act: editing.follow }}>
      On this card, {values.join(" and ")}.
    </Notice>
  );
}

/** A button's name, which a narrow card shows as an icon. */
function Sign({ path, name }: { path: string; name: string }) {
  return (
    <>
      <svg class="icon sign" viewBox="0 0 16 16" aria-hidden="true">
        <path d={path} />
      </svg>
      <span class="sign">{name}</span>
    </>
  );
}

function Grip({ id, move }: { id: string; move: Editing["move"] }) {
  return (
    <button
      type="button"
      class="quiet grip"
      aria-label="Move"
      title="Drag, or press the arrow keys"
      onDragStart={({ dataTransfer, currentTarget }) => {
        dataTransfer?.setData(DRAGGED, id);
        dataTransfer?.setDragImage(currentTarget.closest("article") as Element, 20, 20);
      }}
      onKeyDown={(event) => {
        const step = STEPS.get(event.key);
        if (!step) return;
        event.preventDefault();
        move(step);
      }}
    >
      <span draggable>
        <Icon name="grip" />
      </span>
    </button>
  );
}

function askedBy(card: protocol.Card, parameters: protocol.Parameter[]): Question | Error {
  try {
    return withParameters(readQuestion(card.question), parameters);
  } catch (error) {
    return error as Error;
  }
}
