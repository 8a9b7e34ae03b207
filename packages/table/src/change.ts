import { isDeltaError } from "@silt/kernel/data";
import {
  appVersion,
  type Commit,
  isLogFileGone,
  MOST_RELISTINGS,
  type Operation,
  type Snapshot,
} from "@silt/kernel/read";
import {
  backOff,
  type Committed,
  commit,
  DEFAULT_COMMIT_TIMEOUT,
  type Task,
  type TaskResult,
  type Transaction,
  withAppVersion,
} from "@silt/kernel/write";
import { checkSignal, drive } from "@silt/reader";
import { untilGivenUp } from "@silt/storage/signals";
import { executorOf, type WriteHost } from "@silt/writer";
import { updateCatalogEntry } from "./catalog-entry.js";
import { Claims } from "./claims.js";
import type { Connection } from "./connection.js";
import { CreatedFiles } from "./created-files.js";
import { changeWithinBudget, limitFor } from "./memory-budget.js";
import type { ChangeOptions, WorkOptions } from "./options/index.js";
import { QueuePlace } from "./queue/commit-queue.js";
import { followUpsOf, readIcebergAhead } from "./uniform.js";
import { type Caution, issueCautions } from "./warnings.js";

/** This many races are always settled row by row, if they can be. */
const FEW_RACES = 3;

/** What came of a change. */
export interface ChangeResult {
  /** The version that it made, or else the one that it found. */
  readonly version: number;
  /** False if there was nothing to change, or it was skipped. */
  readonly committed: boolean;
  /** True if its `txn` was committed before. */
  readonly skipped: boolean;
  /** How often it was tried: once, and again whenever another writer took its version first. */
  readonly attempts: number;
  /** Under Spark's names, as in the table's history. */
  readonly metrics: Readonly<Record<string, number>>;
  /** What failed after the commit, such as a checkpoint, and what the caller may not have meant. The commit stands. */
  readonly warnings: readonly string[];
}

/** One try at a change: the snapshot that it starts from, and the means to do it. */
export interface Work {
  readonly snapshot: Snapshot;
  readonly now: number;
  readonly host: WriteHost;
  /** The conflict that ended the try before, if there was one. A step that cannot be done again throws it. */
  readonly conflict: unknown;
  run<Result>(operation: Operation<Result>): Promise<Result>;
  runTasks(tasks: readonly Task[]): Promise<TaskResult[]>;
}

/** A change that is ready to be committed. Its `cautions` are what its caller is to be warned of if it is. */
export type Planned = Transaction & {
  readonly cautions?: readonly Caution[];
  /** Set if planning again costs only the reading of its files, and has no other effect. */
  readonly isRepeatable?: boolean;
  /** Is asked just before the commit. If it says no, the change is planned again. */
  readonly confirm?: (claim: Claim) => boolean;
};

/** A commit that is about to be made: the first version that it tries, and its id in the history. */
export interface Claim {
  readonly version: number;
  readonly txnId: string;
}

/** Plans a change and runs its tasks. After a conflict it is called again, with a newer snapshot. */
export type Step = (work: Work) => Promise<Planned>;

/** The one way that a table changes: plan, run tasks, wait for a turn, commit; and after a conflict, again. */
export function runChange(table: Connection, options: ChangeOptions, step: Step): Promise<ChangeResult> {
  const connection = table.under(options.signal);
  return withCleanUp(connection, options, async (host) => {
    const change = new Change(connection, host, options, step);
    try {
      return await change.run();
    } finally {
      change.place.leave();
    }
  });
}

/** The tries at one change. */
class Change {
  readonly place: QueuePlace;
  readonly #claims: Claims;
  readonly #retryTimeout: number;
  /** What the current try is planned on, and whether it has come as far as its commit. */
  #snapshot: Snapshot | undefined;
  #isCommitting = false;
  /** What ended the try before. */
  #conflict: unknown;
  #retries = 0;
  #relistings = 0;
  #deadline = Infinity;

  constructor(
    private readonly connection: Connection,
    private readonly host: WriteHost,
    private readonly options: ChangeOptions,
    private readonly step: Step,
  ) {
    this.place = new QueuePlace(connection);
    this.#claims = new Claims(connection.root);
    this.#retryTimeout = options.retryTimeout ?? DEFAULT_COMMIT_TIMEOUT;
  }

  async run(): Promise<Outcome> {
    for (;;) {
      try {
        const outcome = await this.#try();
        if (outcome !== undefined) return outcome;
      } catch (error) {
        await this.#recover(error);
      }
    }
  }

  /** Gives undefined if the change is to be planned again, though nothing went wrong. */
  async #try(): Promise<Outcome | undefined> {
    const { connection, host, options } = this;
    checkSignal(host);
    this.#snapshot = undefined;
    this.#isCommitting = false;
    const { work, planned } = await changeWithinBudget(host, () => this.#plan());
    const { snapshot, now } = work;
    const unchanged = { version: snapshot.version, committed: false, attempts: this.#claims.attempts, warnings: [] };
    if (planned === undefined) return { result: { ...unchanged, metrics: {}, skipped: true } };
    const transaction = withCallerDetails(planned, connection, options, now);
    if (transaction.actions.length === 0)
      return { result: { ...unchanged, metrics: planned.metrics ?? {}, skipped: false } };
    this.#isCommitting = true;
    let isOutdated = false;
    const start = { snapshot, winners: [], plannedAt: now };
    const committed = await this.place.commit(transaction, start, async ({ snapshot: base, ...known }, followUp) => {
      isOutdated = this.#retries === 0 && this.#retryTimeout > 0 && isCheaperToRepeat(planned, known.winners);
      const followUps = [...(await followUpsOf(connection, base, transaction.actions)), followUp];
      const claim = { version: base.version + known.winners.length + 1, txnId: host.clock.uuid() };
      if (isOutdated || planned.confirm?.(claim) === false) return undefined;
      const committing = commit(base, transaction, {
        ...known,
        txnId: claim.txnId,
        timeout: Math.max(this.#retryTimeout, DEFAULT_COMMIT_TIMEOUT),
        followUps,
        rules: connection.conflictRules,
      });
      return work.run(this.#claims.watch(committing));
    });
    if (isOutdated) {
      this.#claims.attempts++;
      await this.#waitToRetry();
    }
    return committed && outcomeOf(committed, planned, this.#claims.attempts);
  }

  /** Nothing is planned if the change's `txn` has been committed. */
  async #plan(): Promise<{ work: Work; planned?: Planned }> {
    const { txn } = this.options;
    this.#snapshot = await this.place.snapshot();
    const work = workOn(this.host, this.#snapshot, this.#conflict);
    const stored = txn && appVersion(work.snapshot, txn.appId, work.now);
    if (txn !== undefined && stored !== undefined && stored >= txn.version) return { work };
    const reading = readIcebergAhead(this.connection, work.snapshot);
    // A step may wait on what no signal reaches, such as its caller's stream. It can write nothing after an abort.
    const planned = await untilGivenUp(this.step(work), this.host.signal);
    await reading;
    return { work, planned };
  }

  /** Gets ready for another try, or throws the error if none is to be made. */
  async #recover(error: unknown): Promise<void> {
    const { clock } = this.host;
    if (this.#snapshot === undefined || error === this.#conflict) throw error;
    // Log cleanup is no conflict, and so is got past even if conflicts are not.
    const isLogGone = isLogFileGone(error) || (this.#isCommitting && isDeltaError(error, "VERSION_EXPIRED"));
    if (isLogGone && this.#relistings++ < MOST_RELISTINGS) {
      await this.connection.reopen(this.#snapshot);
    } else {
      this.#deadline = Math.min(this.#deadline, clock.now() + this.#retryTimeout);
      // A conflict from a transaction's callback is another table's, and planning again would not settle it.
      if (!this.#isCommitting || !isDeltaError(error, "CONFLICT") || clock.now() >= this.#deadline) throw error;
    }
    this.#conflict = error;
    await this.#waitToRetry();
  }

  async #waitToRetry(): Promise<void> {
    this.#retries++;
    await this.place.waitToRetry();
    await drive(this.host, backOff(this.#retries + 1));
  }
}

/** Settling a race row by row takes requests for each winner that changed a file which was read. Planning takes some for each file. */
function isCheaperToRepeat({ isRepeatable, reads }: Planned, winners: readonly Commit[]): boolean {
  if (!isRepeatable || reads === undefined || winners.length <= reads.files.length + FEW_RACES) return false;
  const read = new Set(reads.files);
  const races = winners.filter(({ actions }) => actions.some(({ remove }) => remove && read.has(remove.path)));
  return races.length > read.size + FEW_RACES;
}

/** A change's result, with the commit that it made, if any. */
export interface Outcome {
  readonly result: ChangeResult;
  readonly committed?: Committed;
}

/** The outcome of a commit. */
export function outcomeOf(committed: Committed, { metrics = {}, cautions = [] }: Planned, attempts = 1): Outcome {
  const { version } = committed.snapshot;
  const warnings = [...issueCautions(cautions, version), ...committed.warnings];
  return { committed, result: { version, committed: true, skipped: false, attempts, metrics, warnings } };
}

/** Runs a change, and then deletes the files that it wrote but did not commit. */
export async function withCleanUp(
  connection: Connection,
  options: WorkOptions,
  change: (host: WriteHost) => Promise<Outcome>,
): Promise<ChangeResult> {
  const bound = connection.under(options.signal);
  const created = new CreatedFiles(bound);
  let outcome: Outcome;
  try {
    outcome = await change({
      ...bound.host,
      store: created.store,
      memoryLimit: limitFor("change", connection.host.memoryLimit),
      onProgress: options.onProgress,
    });
  } catch (error) {
    // A commit that is in doubt may name the files.
    if (!isDeltaError(error, "COMMIT_UNKNOWN")) await created.deleteAllBut([]);
    throw error;
  }
  const { committed, result } = outcome;
  const previous = committed && connection.adopt(committed.snapshot);
  await created.deleteAllBut(committed?.actions ?? []);
  const warning = committed && (await updateCatalogEntry(bound, committed, previous));
  return warning === undefined ? result : { ...result, warnings: [...result.warnings, warning] };
}

/** The means to work on a snapshot. */
function workOn(host: WriteHost, snapshot: Snapshot, conflict?: unknown): Work {
  return {
    snapshot,
    host,
    conflict,
    now: host.clock.now(),
    run: (operation) => drive(host, operation),
    runTasks: (tasks) => executorOf(host).runTasks(host, tasks),
  };
}

/** A planned transaction with its caller's name, note and `txn`. The `txn` is recorded even if nothing else changes. */
export function withCallerDetails(
  planned: Transaction,
  connection: Connection,
  { txn, userMetadata, userName = connection.options.userName }: ChangeOptions,
  now: number,
): Transaction {
  const transaction = { ...planned, userMetadata, userName, isPlanned: true };
  if (txn === undefined) return transaction;
  return withAppVersion(transaction, { appId: txn.appId, version: txn.version, lastUpdated: now });
}
