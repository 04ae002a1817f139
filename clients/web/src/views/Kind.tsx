import { useSignal } from "@preact/signals";
import { type protocol, show } from "nearmatch-client";
import { useEffect, useRef } from "preact/hooks";
import { profileOf } from "../graph/profiles.js";
import { shorten } from "../shorten.js";
import { begin } from "../state/exploring.js";
import { BLANK } from "../state/question.js";
import { Cypher } from "./Cypher.js";

export interface KindProps {
  group: protocol.NodeGroup | protocol.RelationshipGroup;
  pattern: string;
  /** What follows MATCH to bind its nodes or relationships to `n`. */
  members: string;
}

/** One kind of node or relationship, with its count and its keys. */
export function Kind({ group, pattern, members }: KindProps) {
  return (
    <div class="panel kind">
      <button
        type="button"
        class="entry"
        title="Show some"
        onClick={() => begin({ ...BLANK, text: `MATCH p = ${pattern}\nRETURN p LIMIT 25` })}
      >
        <Cypher text={pattern} />
        <b>{group.count.toLocaleString()}</b>
      </button>
      {group.keys.length > 0 && <Keys group={group} pattern={pattern} members={members} />}
    </div>
  );
}

/** The values are sampled only once the table has come into sight. */
function Keys({ group: { keys, count, types, filled }, pattern, members }: KindProps) {
  const table = useRef<HTMLTableElement>(null);
  const wasSeen = useSignal(false);
  useEffect(() => {
    const observer = new IntersectionObserver(
      (entries) => {
        wasSeen.value ||= entries.some((entry) => entry.isIntersecting);
      },
      { rootMargin: "400px" },
    );
    observer.observe(table.current as Element);
    return () => observer.disconnect();
  }, []);
  const profile = wasSeen.value ? profileOf(members) : undefined;
  const samplesOf = (key: string) => {
    if (!Array.isArray(profile)) return profile ? "not read" : "…";
    const samples = profile.find((found) => found.key === key)?.samples ?? [];
    return samples.map((value) => shorten(show(value), 40)).join(", ");
  };
  return (
    <table ref={table} aria-label={`Keys of ${pattern}`}>
      <thead>
        <tr>
          {["Key", "Type", "Set", "Samples"].map((name) => (
            <th key={name} scope="col">
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {keys.map((key) => (
          <tr key={key}>
            <th scope="row" title={key}>
              {key}
            </th>
            <td>{new Map(Object.entries(types)).get(key)?.join(", ").toLowerCase()}</td>
            <td>{share(filled[key], count)}</td>
            <td title={profile instanceof Error ? profile.message : samplesOf(key)}>
              {samplesOf(key)}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** Only all is 100%, and only none is 0%. */
function share(part: number | undefined, whole: number): string {
  if (typeof part !== "number") return "";
  const percent = (100 * part) / whole;
  if (percent > 99 && percent < 100) return ">99%";
  return percent > 0 && percent < 1 ? "<1%" : `${Math.min(100, Math.round(percent))}%`;
}
