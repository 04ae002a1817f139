import type { protocol } from "nearmatch-client";
import { nameOfFix } from "../words.js";

const MEANINGS = {
  sure: "This keeps the meaning of the query.",
  likely: "This is the one clear correction. Check that it is what you meant.",
  guess: "This may answer another question than yours.",
};

/** How far a fix can be trusted, in a sentence. */
export function meaningOf({ confidence }: protocol.Fix): string {
  return MEANINGS[confidence];
}

/** The badge that names a fix by its confidence. */
export function Confidence({ fix }: { fix: protocol.Fix }) {
  return (
    <b class={`cost ${fix.confidence}`} title={meaningOf(fix)}>
      {nameOfFix(fix)}
    </b>
  );
}

/** The button that writes a fix into a query. That of a guess draws less notice. */
export function ApplyButton({ fix, apply }: { fix: protocol.Fix; apply(): void }) {
  const isGuess = fix.confidence === "guess";
  return (
    <button type="button" class={isGuess ? "quiet" : undefined} onClick={apply}>
      {isGuess ? "Apply the guess" : "Apply the fix"}
    </button>
  );
}
