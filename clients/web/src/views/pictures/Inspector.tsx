import type { Node } from "nearmatch-client";
import { Fragment } from "preact";
import { captionKeyOf, chooseCaption, mainLabel } from "../../graph/captions.js";
import { useLookup } from "../../graph/lookups.js";
import type { Entity } from "../../pictures/drawing.js";
import { colourOf } from "../../pictures/hues.js";
import { AT_A_TIME, type Fan, fansOf } from "../../pictures/surroundings.js";
import { textOf } from "../../values.js";
import { Swatch } from "../Cell.js";
import { Icon } from "../Icon.js";

interface Expanding {
  /** How many more neighbours the picture can take. */
  room: number;
  /** How many of a fan's relationships are in the picture. */
  drawn(fan: Fan): number;
  follow(fan: Fan): void;
}

/** The panel of a node or a relationship that was clicked. */
export function Inspector({
  entity,
  close,
  ...expanding
}: Expanding & { entity: Entity; close(): void }) {
  const properties = Object.entries(entity.properties).sort(([one], [other]) =>
    one.localeCompare(other),
  );
  return (
    <section class="inspector" aria-label="Properties">
      <header>
        <b>
          {entity.$type === "node" && <Swatch colour={colourOf(mainLabel(entity))} />}
          {entity.$type === "node" ? entity.labels.join(" + ") || "No label" : entity.type}
        </b>
        <button type="button" class="quiet" aria-label="Close" onClick={close}>
          <Icon name="remove" />
        </button>
      </header>
      {entity.$type === "node" && <Fans node={entity} {...expanding} />}
      {entity.$type === "node" && properties.length > 1 && <CaptionChoice node={entity} />}
      {properties.length ? (
        <dl>
          {properties.map(([key, value]) => (
            <Fragment key={key}>
              <dt>{key}</dt>
              <dd>{textOf(value)}</dd>
            </Fragment>
          ))}
        </dl>
      ) : (
        <p class="muted">It has no properties.</p>
      )}
    </section>
  );
}

function Fans({ node, room, drawn, follow }: Expanding & { node: Node }) {
  const { rows, failure } = useLookup<Fan>(fansOf(node.id));
  if (!rows?.length) {
    return <p class="muted">{failure ?? (rows ? "It has no relationships." : "Counting…")}</p>;
  }
  return (
    <ul aria-label="Relationships">
      {rows.toSorted().map((fan) => {
        const [type, isOutgoing, count] = fan;
        const left = count - drawn(fan);
        const next = Math.min(left, room, AT_A_TIME);
        return (
          <li key={`${isOutgoing} ${type}`}>
            <span>
              {isOutgoing ? "→" : "←"} {type}{" "}
              <small class="muted">
                {drawn(fan).toLocaleString()} of {count.toLocaleString()}
              </small>
            </span>
            <button type="button" aria-disabled={next <= 0} onClick={() => next > 0 && follow(fan)}>
              {next > 0 ? `Add ${next}` : left > 0 ? "No room" : "All drawn"}
            </button>
          </li>
        );
      })}
    </ul>
  );
}

function CaptionChoice({ node }: { node: Node }) {
  const label = mainLabel(node);
  return (
    <label class="field">
      Caption of {label || "unlabelled"} nodes
      <select
        value={captionKeyOf(node)}
        onChange={({ currentTarget }) => chooseCaption(label, currentTarget.value)}
      >
        {Object.keys(node.properties)
          .sort()
          .map((key) => (
            <option key={key} value={key}>
              {key}
            </option>
          ))}
      </select>
    </label>
  );
}
