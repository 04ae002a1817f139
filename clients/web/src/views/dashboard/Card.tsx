import { useSignal } from "@preact/signals";
import type { protocol } from "nearmatch-client";
import { namesIn, ownValues, withParameters } from "../../dashboards/parameters.js";
import { shorten } from "../../shorten.js";
import { begin } from "../../state/exploring.js";
import { type Question, readQuestion, reworded } from "../../state/question.js";
import { Icon } from "../Icon.js";
import { Notice } from "../Notice.js";
import { CardSettings, type Draft } from "./CardSettings.js";
import type { Editing } from "./editing.js";
import { LiveResult } from "./LiveResult.js";
import { Title } from "./Title.js";

interface Props {
  card: protocol.Card;
  parameters: protocol.Parameter[];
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

export function Card({ card, parameters, editing }: Props) {
  const isSetting = useSignal(false);
  const draft = useSignal<Draft | undefined>(undefined);
  const question = askedBy(card, parameters);
  /** A fix that writes a value in a parameter's place would cut the card off from the dashboard. */
  const mender = ({ cypher, changes }: protocol.Fix) =>
    editing && namesIn(card.question.text).every((name) => namesIn(cypher).includes(name))
      ? () => editing.change({ question: reworded(readQuestion(card.question), cypher, changes) })
      : undefined;
  return (
    <article
      class={`panel card ${card.width}`}
      aria-label={card.title || "Untitled"}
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
          rename={!!editing && ((title) => editing.change({ title }))}
        />
        {!(question instanceof Error) && (
          <button type="button" class="quiet" onClick={() => begin(question, card.title)}>
            Explore
          </button>
        )}
        {editing && (
          <button
            type="button"
            class="quiet"
            aria-expanded={isSetting.value}
            onClick={() => {
              isSetting.value = !isSetting.value;
            }}
          >
            Edit
          </button>
        )}
      </header>
      {editing && isSetting.value && <CardSettings card={card} editing={editing} draft={draft} />}
      <OwnValues question={card.question} editing={editing} />
      {question instanceof Error ? (
        <Notice tone="danger">{question.message}</Notice>
      ) : (
        <LiveResult
          key={JSON.stringify(question)}
          question={question}
          view={card.view}
          mender={mender}
        />
      )}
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
  const follow = () => {
    editing?.change({ question }); // The dashboard takes any of the values that it lacks.
    editing?.change({ question: { ...question, params: "" } });
  };
  return (
    <Notice action={editing && { name: "Follow the dashboard", act: follow }}>
      On this card, {values.join(" and ")}.
    </Notice>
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
