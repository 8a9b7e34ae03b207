import { isWholeCommit, type Snapshot } from "@silt/kernel/read";
import type { AfterCommit, Committed, FollowUp, Transaction } from "@silt/kernel/write";
import type { Connection } from "../connection.js";
import { commitsUpTo, isSameTable, type RecentCommits, type Start, startAfter } from "./recent-commits.js";
import { Turns } from "./turns.js";

/** How long one commit, and one change that is planned again, may hold up the next. */
const LONGEST_COMMIT_MS = 3000;
const LONGEST_RETRY_MS = 10_000;
/** A change that more commits than this have overtaken reads them from the log. */
const MOST_RECENT_COMMITS = 10_000;

/** The changes of this process that are under way on one table. */
interface Queue {
  readonly commits: Turns;
  readonly retries: Turns;
  readonly places: Set<QueuePlace>;
  recent: RecentCommits | undefined;
  /** How many commits its changes have made. */
  count: number;
}

/** Queues by the table's location. A store of the caller's own has locations of its own. */
const queuesOfStores = new WeakMap<object, Map<string, Queue>>();
const BUILT_IN_STORES = {};

/** Makes one commit from a start, and runs the follow-up after it. Undefined means that it was not tried. */
export type CommitFrom = (start: Start, followUp: FollowUp) => Promise<Committed | undefined>;

/** One change's place among those of this process on the same table, until it leaves. */
export class QueuePlace {
  readonly #queues: Map<string, Queue>;
  readonly #queue: Queue;
  /** The version that the change is planned on, and the queue's count before that was read. */
  #version = -1;
  #count = 0;
  #endRetry: (() => void) | undefined;

  constructor(private readonly connection: Connection) {
    const owner = connection.options.storage?.store ?? BUILT_IN_STORES;
    this.#queues = queuesOfStores.get(owner) ?? new Map();
    queuesOfStores.set(owner, this.#queues);
    this.#queue = this.#queues.get(connection.root) ?? {
      commits: new Turns(LONGEST_COMMIT_MS),
      retries: new Turns(LONGEST_RETRY_MS),
      places: new Set(),
      recent: undefined,
      count: 0,
    };
    this.#queues.set(connection.root, this.#queue);
    this.#queue.places.add(this);
  }

  /** The latest snapshot, to plan on. */
  async snapshot(): Promise<Snapshot> {
    this.#count = this.#queue.count;
    const snapshot = await this.connection.snapshotToChange();
    this.#version = snapshot.version;
    return snapshot;
  }

  /** Waits for the commits before this one, and then commits from the latest start that they allow. */
  async commit(transaction: Transaction, planned: Start, commitFrom: CommitFrom): Promise<Committed | undefined> {
    const endTurn = await this.#queue.commits.take(this.connection.host);
    try {
      const { recent, count } = this.#queue;
      const isTrusted = recent !== undefined && (await isSameTable(recent, this.connection, planned.snapshot));
      // The log has the last word on commits that were made before it was read.
      const start = isTrusted && count > this.#count ? startAfter(recent, planned, transaction) : planned;
      let after: AfterCommit | undefined;
      const committed = await commitFrom(start, {
        name: "noting it",
        // biome-ignore lint/correctness/useYield: it needs no request.
        *run(done) {
          after = done;
          return undefined;
        },
      });
      const isOvertaken =
        this.#queue.count > count && (this.#queue.recent?.snapshot.version ?? 0) > (committed?.snapshot.version ?? 0);
      if (after !== undefined && !isOvertaken) this.#remember(after, isTrusted ? recent : undefined);
      return committed;
    } finally {
      endTurn();
    }
  }

  /** Waits until the changes that had a conflict before this one have tried again. Together they would conflict again. */
  async waitToRetry(): Promise<void> {
    this.#endRetry?.();
    this.#endRetry = await this.#queue.retries.take(this.connection.host);
  }

  leave(): void {
    this.#endRetry?.();
    this.#queue.places.delete(this);
    if (this.#queue.places.size === 0) this.#queues.delete(this.connection.root);
  }

  #remember({ previous, commit, snapshot }: AfterCommit, earlier: RecentCommits | undefined): void {
    this.#queue.count++;
    // The next change reads a commit with a bulk removal from the log.
    if (!isWholeCommit(commit)) {
      this.#queue.recent = undefined;
      return;
    }
    const { store } = this.connection.plain.host;
    // The change that came first may have been planned again, and so on a later version than those behind it.
    let oldest = commit.version;
    for (const place of this.#queue.places) oldest = Math.min(oldest, place.#version);
    const needed = Math.max(oldest, commit.version - MOST_RECENT_COMMITS);
    const commits = commitsUpTo(commit, previous ?? snapshot, earlier?.commits ?? [], needed);
    this.#queue.recent = { snapshot, commits, store, time: commit.file.modificationTime };
  }
}
