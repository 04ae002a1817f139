/** A dashboard that is open in this tab. It saves its changes, and takes in those of others. */
import { batch, computed, signal } from "@preact/signals";
import { type protocol, QueryError } from "nearmatch-client";
import { changeLibrary, documents } from "../documents/library.js";
import { announce } from "../state/toast.js";
import { user } from "../state/user.js";
import { isSameDashboard, merge, type Side } from "./merging.js";

type Dashboard = protocol.Dashboard;
export type Stored = protocol.Document & { content: Dashboard };

/** Milliseconds without a change after which it is saved, so that a title is not saved by the letter. */
const PAUSE = 400;

export class Board {
  /** The revision that the broker last confirmed, on which the changes here are made. */
  readonly stored = signal<Stored | undefined>(undefined);
  readonly content = signal<Dashboard | undefined>(undefined);
  /** A later revision that clashes with the changes here. Nothing is saved until the user chooses. */
  readonly rival = signal<Stored | undefined>(undefined);
  /** Why it could not be opened or saved. */
  readonly failure = signal<Error | undefined>(undefined);
  readonly isChanged = computed(() => this.content.value !== this.stored.value?.content);
  #timer: ReturnType<typeof setTimeout> | undefined;
  #turn = Promise.resolve();

  constructor(readonly id: string) {}

  get isGone(): boolean {
    return hasCode(this.failure.value, "not_found");
  }

  get canEdit(): boolean {
    return !!this.stored.value?.can_edit && !this.isGone;
  }

  change(how: (dashboard: Dashboard) => Dashboard): void {
    this.content.value = how(this.content.value as Dashboard);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.sync(), PAUSE);
  }

  /** Save any changes, or else fetch those of others. It never rejects: see `failure`. */
  sync(): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.isChanged.value || this.rival.value) await this.#fetch();
      while (this.isChanged.value && !this.rival.value) await this.#save();
    });
  }

  /** The content to copy or export, after checking that the user may still read it. */
  async checkedContent(): Promise<Dashboard | undefined> {
    await this.sync();
    return this.content.value;
  }

  async share(sharing: protocol.DocumentHead["sharing"]): Promise<void> {
    await (await documents()).share(this.id, sharing);
    await this.sync();
  }

  /** End a clash in favour of one side. */
  settle(winner: Side): Promise<void> {
    const rival = this.rival.value;
    if (rival) this.#takeIn(rival, winner);
    return this.sync();
  }

  /** Give up all that is not saved. */
  discard(): Promise<void> {
    batch(() => {
      this.content.value = this.stored.value?.content;
      this.rival.value = undefined;
    });
    return this.sync();
  }

  /** One request is out at a time, so that no reply can be older than the last. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    this.#turn = this.#turn.then(work).then(
      () => {
        this.failure.value = undefined;
      },
      (error: Error) => {
        this.failure.value = error;
        // An owner keeps sight of a dashboard that is gone, to save it anew.
        if (this.isGone && this.stored.value?.head.owner !== user.value) this.#forget();
      },
    );
    return this.#turn;
  }

  #forget(): void {
    if (this.isChanged.value) announce("Your last changes were not saved.");
    batch(() => {
      this.stored.value = this.content.value = this.rival.value = undefined;
    });
  }

  async #save(): Promise<void> {
    const [{ head }, content] = [this.stored.value as Stored, this.content.value as Dashboard];
    try {
      const saved = await changeLibrary((store) => store.save(head, content));
      this.stored.value = { ...saved, content };
    } catch (error) {
      if (!hasCode(error, "conflict")) throw error;
      await this.#fetch();
    }
  }

  async #fetch(): Promise<void> {
    const found = await (await documents()).open(this.id);
    if (found.content.kind !== "dashboard")
      throw new Error("That is a saved query, not a dashboard.");
    this.#takeIn(found as Stored);
  }

  #takeIn(theirs: Stored, winner?: Side): void {
    const [base, mine] = [this.stored.value?.content, this.content.value];
    if (base && isSameDashboard(base, theirs.content)) {
      this.stored.value = { ...theirs, content: base };
      return;
    }
    const { dashboard, hasClash } = merge(
      base ?? theirs.content,
      mine ?? theirs.content,
      theirs.content,
      winner ?? "theirs",
    );
    batch(() => {
      this.rival.value = hasClash && !winner ? theirs : undefined;
      if (this.rival.value) return;
      this.stored.value = theirs;
      this.content.value = isSameDashboard(dashboard, theirs.content) ? theirs.content : dashboard;
      if (base && !winner)
        announce(`${theirs.head.saved_by || "Someone"} has changed this dashboard.`);
    });
  }
}

function hasCode(error: unknown, code: string): boolean {
  return error instanceof QueryError && error.code === code;
}
