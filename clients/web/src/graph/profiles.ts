/** Sample the keys of each kind of node or relationship, when the page first needs them. */
import { type Signal, signal } from "@preact/signals";
import type { Value } from "nearmatch-client";
import { nodePattern } from "../cypher/patterns.js";
import type { KeyProfile } from "./keys.js";
import { lookUp } from "./lookups.js";

const SAMPLE = 500;

type Row = [key: string, size: number, distinct: number, samples: Value[]];

const known = signal(new Map<string, Signal<KeyProfile[] | Error | undefined>>());

/** The keys of `n` in a pattern, once they are known. A component that asks is then drawn again. */
export function profileOf(pattern: string): KeyProfile[] | Error | undefined {
  const profiles = known.value;
  if (!profiles.has(pattern)) profiles.set(pattern, sampled(pattern));
  return profiles.get(pattern)?.value;
}

export function keysOfLabel(label: string): KeyProfile[] {
  const profile = profileOf(nodePattern([label], "n"));
  return Array.isArray(profile) ? profile : [];
}

/** Have all who ask take a new sample. */
export function forgetProfiles(): void {
  known.value = new Map();
}

function sampled(pattern: string) {
  const profile = signal<KeyProfile[] | Error | undefined>(undefined);
  const text = `MATCH ${pattern} WITH n LIMIT ${SAMPLE}
    WITH collect(n) AS sample UNWIND sample AS n UNWIND keys(n) AS key
    WITH key, size(sample) AS total, collect(DISTINCT n[key]) AS found
    RETURN key, total, size(found), found[..3] ORDER BY key`;
  lookUp<Row>({ text }).then(
    (rows) => {
      profile.value = rows.map(([key, size, distinct, samples]) => ({
        key,
        variety: distinct / size,
        distinct,
        samples,
      }));
    },
    (error: Error) => {
      profile.value = error;
    },
  );
  return profile;
}
