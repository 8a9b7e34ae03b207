import { actionOf } from "../actions/actions.js";
import { DeltaError } from "../errors/delta-error.js";
import { type Commit, readCommits } from "../log/commits.js";
import type { LogSource } from "../log/listing.js";
import { listLog } from "../log/listing.js";
import { property } from "../metadata/properties.js";
import { withAside } from "../requests/aside.js";
import { ask, type Operation } from "../requests/requests.js";
import { Snapshot } from "../snapshot/snapshot.js";
import { type Committed, type FollowUp, finishCommit } from "./after-commit.js";
import { backOff } from "./back-off.js";
import { withAllListed } from "./bulk-removal.js";
import { claimVersion } from "./claim.js";
import { resolveRace } from "./conflicts.js";
import { CommitContent } from "./content.js";
import { type Attempt, draftCommit } from "./draft.js";
import { withLatestMetadata } from "./net-actions.js";
import { checkOutsideActions } from "./outside-actions.js";
import type { ConflictCheck } from "./race.js";
import { pendingCommit, summaryForCatalog } from "./summary.js";
import type { Transaction } from "./transaction.js";

/** How long a commit goes on losing races before it gives up, by default, in milliseconds. */
export const DEFAULT_COMMIT_TIMEOUT = 5 * 60_000;

/** Erasing frees the names of recent commits. So after this many milliseconds, a free name is not trusted unseen. */
const LONGEST_TRUSTED_PLAN = 2000;

/** How a transaction is committed. */
export interface CommitOptions {
  /** How long to go on trying later versions, in milliseconds. */
  readonly timeout?: number;
  /** When the snapshot was last known to be the latest, in milliseconds. */
  readonly plannedAt?: number;
  /** Commits that are known to follow the snapshot, in order and without a gap. They are not read again. */
  readonly winners?: readonly Commit[];
  /** The id of the commit in the history; a new one by default. */
  readonly txnId?: string;
  /** What the host wants done after the commit, besides what the kernel does. */
  readonly followUps?: readonly FollowUp[];
  /** @internal The conflict rules, for simulations that show each to be needed. */
  readonly rules?: readonly ConflictCheck[];
}

/** Commits a transaction that was planned on a snapshot, as the first free version after those that it lost to. */
export function* commit(
  planned: Snapshot,
  transaction: Transaction,
  options: CommitOptions = {},
): Operation<Committed> {
  const { root, hasCatalog, version: readVersion } = planned;
  const attempt: Attempt = { root, hasCatalog, readVersion, txnId: options.txnId ?? (yield* ask({ kind: "uuid" })) };
  const start = yield* ask({ kind: "now" });
  let before = planned;
  let ours = checkedTransaction(planned, transaction);
  // Another format's metadata is made from the actions.
  if (options.followUps?.some(({ format }) => format !== undefined)) ours = yield* withAllListed(ours);
  const isStale = start - (options.plannedAt ?? start) > LONGEST_TRUSTED_PLAN || mightBeCleanedUp(planned, ours, start);
  let winners = options.winners ?? [];
  if (isStale) winners = [...winners, ...(yield* readCommits(attempt, readVersion + winners.length + 1))];
  for (let attempts = 1; ; attempts++) {
    for (const winner of winners) {
      ours = yield* resolveRace({ ours, winner, before }, options.rules);
      before = before.advance([winner]);
    }
    const actions = yield* draftCommit(attempt, before, ours);
    const summary = yield* summaryForCatalog(attempt, before, actions, options.followUps);
    const content = new CommitContent(actions, ours.bulk);
    // A commit that has lost one race may well lose the next.
    const preparing = attempts === 1 && summary?.icebergMetadata === undefined ? (options.followUps ?? []) : [];
    const file = yield* withAside(
      preparing.flatMap(({ prepare }) => prepare?.(pendingCommit(attempt, before, actions)) ?? []),
      claimVersion(attempt, before.version + 1, content, summary),
    );
    if (file !== undefined)
      return yield* finishCommit(before, before.advance([content.asCommit(file)]), options.followUps);
    const elapsed = (yield* ask({ kind: "now" })) - start;
    if (elapsed > (options.timeout ?? DEFAULT_COMMIT_TIMEOUT)) {
      throw new DeltaError("COMMIT_TIMED_OUT", { attempts, seconds: Math.round(elapsed / 1000) });
    }
    if (attempts > 1) yield* backOff(attempts);
    winners = yield* readCommits(attempt, before.version + 1);
  }
}

/** Commits the first version of a table. The transaction holds its protocol and metadata. */
export function* commitNewTable(
  source: LogSource,
  transaction: Transaction,
  options: CommitOptions = {},
): Operation<Committed> {
  const { root, hasCatalog } = source;
  // Log cleanup frees the name of a table's first commit. A plan has looked for the table already.
  if (!transaction.isPlanned && (yield* listLog(source)).length > 0)
    throw new DeltaError("TABLE_EXISTS", { table: root });
  const attempt: Attempt = { root, hasCatalog, readVersion: undefined, txnId: yield* ask({ kind: "uuid" }) };
  const checked = checkedTransaction(Snapshot.ofNewTable(source, transaction.actions), transaction);
  const actions = yield* draftCommit(attempt, undefined, checked);
  const summary = yield* summaryForCatalog(attempt, undefined, actions, options.followUps);
  const content = new CommitContent(actions);
  const file = yield* claimVersion(attempt, 0, content, summary);
  if (file === undefined) throw new DeltaError("TABLE_EXISTS", { table: root });
  const created = Snapshot.ofNewTable(attempt, actions).advance([content.asCommit(file)]);
  return yield* finishCommit(undefined, created, options.followUps);
}

/** A transaction as it may be committed on a table. A plan may have changed the table's metadata more than once. */
export function checkedTransaction(table: Snapshot, transaction: Transaction): Transaction {
  const { actions, isPlanned } = transaction;
  if (isPlanned) return { ...transaction, actions: withLatestMetadata(actions) };
  checkOutsideActions(table.withPending(actions), actions);
  return transaction;
}

/** If later commits could have expired by now, a free name would not mean a free version. */
function mightBeCleanedUp({ segment, metadata }: Snapshot, { actions }: Transaction, now: number): boolean {
  const name = "delta.logRetentionDuration";
  // A retention that is being changed may be one that cannot be read.
  if ((actionOf(actions, "metaData") ?? metadata).configuration[name] !== metadata.configuration[name]) return true;
  return (segment.lastFile?.modificationTime ?? 0) <= now - property(metadata, name);
}
