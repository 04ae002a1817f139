/** The tree of the queries visited. A step comes after its parent. */
import { isSameQuery, type Question } from "./question.js";

export interface Step {
  id: number;
  parent: number | null;
  question: Question;
  /** How it came of its parent. A root has the title of its example, if anything. */
  change: string;
  /** Null unless it is a rewrite of its parent. */
  cost: number | null;
  /** What it found when it was last run. */
  outcome?: string;
}

export const MOST_STEPS = 200;

/** The trail with a visit in it, and that visit's step. A query is under one parent only once. */
export function visit(trail: Step[], arrival: Omit<Step, "id">): [Step[], Step] {
  const { parent, question } = arrival;
  const known = trail.find(
    (step) => step.parent === parent && isSameQuery(step.question, question),
  );
  if (known) return [amend(trail, known.id, { question }), { ...known, question }];
  const step = { ...arrival, id: lastId(trail) + 1 };
  const longer = [...trail, step];
  return [longer.length > MOST_STEPS ? withoutOldest(longer) : longer, step];
}

export function lastId(trail: Step[]): number {
  return Math.max(0, ...trail.map(({ id }) => id));
}

export function amend(trail: Step[], id: number, news: Partial<Step>): Step[] {
  return trail.map((step) => (step.id === id ? { ...step, ...news } : step));
}

/** The oldest step is always a root. Its children become roots. */
function withoutOldest([oldest, ...rest]: Step[]): Step[] {
  return rest.map((step) => (step.parent === oldest?.id ? { ...step, parent: null } : step));
}
