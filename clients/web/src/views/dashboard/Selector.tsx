import { type Signal, useSignal } from "@preact/signals";
import { isWholeFloat, type protocol, show, type Value } from "nearmatch-client";
import { useEffect, useId, useLayoutEffect, useMemo, useRef } from "preact/hooks";
import { type Choices, UNSET, valuesOf } from "../../dashboards/choices.js";
import { INPUT, openNames, typed, withParameters } from "../../dashboards/parameters.js";
import { appliedFix, leadingFix } from "../../state/assessment.js";
import { useLive } from "../../state/live.js";
import type { Question } from "../../state/question.js";
import { textOf } from "../../values.js";
import { Assessment } from "../Assessment.js";
import { Icon } from "../Icon.js";
import { Notice } from "../Notice.js";
import { CardFix } from "./CardFix.js";
import { plainValue } from "./clicks.js";
import type { Editing } from "./editing.js";
import { type Mender, optionsFor } from "./LiveResult.js";
import { Suggestions } from "./Suggestions.js";

/** Milliseconds without a key after which the query is run again. */
const PAUSE = 200;
const MOST_LISTED = 50;

interface Props {
  selector: protocol.Selector;
  label: string;
  /** It has every value but that of `$input`. */
  question: Question;
  parameter?: protocol.Parameter;
  choose(news: Choices): void;
  mender: Mender;
  editing?: Editing;
}

/** The first column of a question's rows. */
interface Found {
  of: string;
  values: Value[];
}

/** A field that lists a query's values as one types, and sets a parameter to those chosen. */
export function Selector({ selector, label, question, parameter, choose, ...mending }: Props) {
  const id = useId();
  const field = useRef<HTMLInputElement>(null);
  const typing = useSignal<string | undefined>(undefined);
  const settled = useSignal("");
  const isOpen = useSignal(false);
  const active = useSignal(0);
  const found = useSignal<Found | undefined>(undefined);
  const input = typing.value ?? "";
  useEffect(() => {
    const timer = setTimeout(() => {
      settled.value = input;
    }, PAUSE);
    return () => clearTimeout(timer);
  }, [input]);
  useEffect(() => {
    document.getElementById(`${id}-${active.value}`)?.scrollIntoView({ block: "nearest" });
  }, [active.value]);

  const searching = (value: string) =>
    withParameters(question, [{ name: INPUT, type: "text", value }]);
  const asked = searching(settled.value);
  const isCurrent = found.value?.of === JSON.stringify(searching(input));
  const sought = openNames(question).includes(INPUT) ? "" : folded(input);
  const values = found.value?.values;
  const matching = useMemo(
    () => (values ?? []).filter((value) => !sought || folded(textOf(value)).includes(sought)),
    [values, sought],
  );
  const listed = isCurrent ? matching.slice(0, MOST_LISTED) : [];
  const chosen = valuesOf(parameter);
  const shown = selector.multiple ? "" : chosen.map(textOf).join(", ");
  // The next key begins a new search, and is not added to the value that was chosen.
  useLayoutEffect(() => {
    if (typing.value === undefined && document.activeElement === field.current)
      field.current?.select();
  }, [shown, typing.value]);
  const isChosen = (value: Value) => chosen.some((other) => keyOf(other) === keyOf(value));
  const set = (all: Value[]) => {
    const choice = all.length ? typed(selector.multiple ? all : all[0]) : UNSET;
    choose(new Map([[selector.parameter, choice]]));
  };
  const drop = (value: Value) => set(chosen.filter((other) => keyOf(other) !== keyOf(value)));
  const close = () => {
    isOpen.value = false;
    typing.value = undefined;
    active.value = 0;
  };
  const take = (value: Value) => {
    if (!selector.multiple) set([value]);
    else if (isChosen(value)) drop(value);
    else set([...chosen, value]);
    if (!selector.multiple || input) close();
  };
  const press = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const value = listed[active.value];
    if (step) {
      event.preventDefault();
      if (isOpen.value)
        active.value = Math.max(0, Math.min(active.value + step, listed.length - 1));
      isOpen.value = true;
    }
    if (event.key === "Enter" && isOpen.value && value !== undefined) take(value);
    if (event.key === "Escape") close();
  };
  const remark = !isCurrent
    ? "Searching…"
    : !listed.length
      ? "Nothing matches."
      : matching.length > listed.length && "Type to find the others.";
  return (
    <>
      <div class="selector">
        {selector.multiple &&
          chosen.map((value) => (
            <button
              key={keyOf(value)}
              type="button"
              class="chip"
              aria-label={`Remove ${textOf(value)}`}
              onClick={() => drop(value)}
            >
              <span>{textOf(value)}</span> <Icon name="remove" />
            </button>
          ))}
        <input
          ref={field}
          role="combobox"
          aria-label={label}
          aria-autocomplete="list"
          aria-expanded={isOpen.value}
          aria-controls={id}
          aria-activedescendant={
            isOpen.value && active.value < listed.length ? `${id}-${active.value}` : undefined
          }
          autocomplete="off"
          placeholder="Search"
          value={typing.value ?? shown}
          onFocus={({ currentTarget }) => currentTarget.select()}
          onClick={({ currentTarget }) => {
            if (typing.value === undefined) currentTarget.select();
            isOpen.value = true;
          }}
          onInput={({ currentTarget }) => {
            typing.value = currentTarget.value.toWellFormed();
            isOpen.value = true;
            active.value = 0;
          }}
          onKeyDown={press}
          onBlur={close}
        />
        {chosen.length > 0 && (
          <button type="button" class="quiet" aria-label={`Clear ${label}`} onClick={() => set([])}>
            <Icon name="remove" />
          </button>
        )}
        {/* biome-ignore lint/a11y/noStaticElementInteractions: it only leaves the focus in the field */}
        <div class="choices" hidden={!isOpen.value} onMouseDown={(event) => event.preventDefault()}>
          <div
            id={id}
            role="listbox"
            aria-label={`Choices of ${label}`}
            aria-multiselectable={selector.multiple}
            hidden={!listed.length}
          >
            {listed.map((value, place) => (
              // biome-ignore lint/a11y/useKeyWithClickEvents: the field takes the keys
              <div
                key={keyOf(value)}
                id={`${id}-${place}`}
                role="option"
                tabIndex={-1}
                class={place === active.value ? "active" : undefined}
                aria-selected={isChosen(value)}
                onClick={() => take(value)}
              >
                {textOf(value) || show(value)}
              </div>
            ))}
          </div>
          <output class="muted">{remark}</output>
        </div>
      </div>
      <Source key={JSON.stringify(asked)} question={asked} found={found} {...mending} />
    </>
  );
}

/** It follows the query for the field, and shows only what is wrong with that query. */
function Source({
  question,
  found,
  mender,
  editing,
}: Pick<Props, "question" | "mender" | "editing"> & { found: Signal<Found | undefined> }) {
  const [{ update, failure, assessment }, retry] = useLive(question, optionsFor(question));
  useEffect(() => {
    if (!update && !failure) return;
    const isAnswer = ({ rewrite }: { rewrite: protocol.Rewrite }) =>
      !rewrite.rewrite || appliedFix(assessment);
    const firsts = (update?.answers ?? [])
      .filter(isAnswer)
      .map(({ row }) => plainValue(row[0] ?? null));
    const distinct = new Map(
      firsts.filter((v) => v !== null).map((value) => [keyOf(value), value]),
    );
    found.value = { of: JSON.stringify(question), values: [...distinct.values()] };
  }, [update, failure]);
  const fix = leadingFix(assessment);
  // That nothing matches what is being typed is no fault of the query.
  const isFaulty = fix || assessment?.findings.some(({ code }) => code.startsWith("unknown_"));
  return (
    <>
      {failure && (
        <Notice tone="danger" action={{ name: "Try again", act: retry }}>
          {failure}
        </Notice>
      )}
      {update?.stalled && <Notice tone="warning">{update.stalled}</Notice>}
      {update && !update.complete && <Notice tone="warning">Its choices were cut short.</Notice>}
      {assessment && isFaulty && <Assessment assessment={assessment} level="h4" />}
      {fix && <CardFix question={question} fix={fix} mend={mender(fix)} />}
      {assessment && editing && (
        <Suggestions text={question.text} assessment={assessment} editing={editing} />
      )}
    </>
  );
}

/** Cypher takes 2.0 and 2 for equal. */
function keyOf(value: Value): string {
  return show(isWholeFloat(value) ? Number(value.value) : value);
}

/** Without case or accents. */
function folded(text: string): string {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}
