import type { Action } from "../actions/actions.js";
import { messageOf } from "../errors/delta-error.js";
import type { HeldCommit } from "../log/commits.js";
import { publishCommits } from "../log/publish.js";
import { writeCheckpoint } from "../maintenance/checkpoint-write.js";
import { draftChecksum } from "../maintenance/checksum-write.js";
import { cleanUpLog } from "../maintenance/log-cleanup.js";
import { writeManifests } from "../maintenance/manifests.js";
import { property } from "../metadata/properties.js";
import { withAside } from "../requests/aside.js";
import { ask, type Operation } from "../requests/requests.js";
import { reopening } from "../snapshot/open.js";
import type { Snapshot } from "../snapshot/snapshot.js";

/** A commit that succeeded. */
export interface Committed {
  /** The table at the new version. */
  readonly snapshot: Snapshot;
  /** What was committed, which differs from what was offered if a race was settled row by row. It lacks a bulk removal. */
  readonly actions: readonly Action[];
  /** What failed afterwards, such as a checkpoint. The commit stands all the same. */
  readonly warnings: readonly string[];
}

/** A commit that has just succeeded, as a follow-up sees it. */
export interface AfterCommit {
  readonly previous: Snapshot | undefined;
  readonly commit: HeldCommit;
  /** The table at the new version, with what earlier follow-ups have written. */
  readonly snapshot: Snapshot;
  /** Whether every earlier follow-up succeeded. */
  readonly isUnfailed: boolean;
}

/** A commit that may yet lose its race. */
export type PendingCommit = Omit<AfterCommit, "isUnfailed">;

/** Work that follows a commit. It may give the snapshot again, with what it wrote. */
export interface FollowUp {
  /** What a warning calls it, such as "its checkpoint". */
  readonly name: string;
  /** The UniForm format whose metadata it writes, such as "iceberg". */
  readonly format?: string;
  /** Writes its format's metadata for a commit that a catalog has yet to ratify, where no reader finds it. It gives the location. */
  stage?(pending: PendingCommit): Operation<string>;
  /** Does what it can of its work, unseen by any reader, while a commit that it has not staged is being written. */
  prepare?(pending: PendingCommit): Operation<void>;
  run(after: AfterCommit): Operation<Snapshot | undefined>;
}

/** What follows every commit, in order, before and after its checksum. Each looks for itself whether it is due. */
const BEFORE_CHECKSUM: readonly FollowUp[] = [
  {
    name: "publishing it",
    *run({ snapshot }) {
      if (snapshot.hasCatalog) yield* publishCommits(snapshot.root, snapshot.version);
      return undefined;
    },
  },
  {
    name: "its checkpoint",
    *run({ snapshot, isUnfailed }) {
      const { version, metadata } = snapshot;
      // If publishing failed, so would a checkpoint.
      const isDue = isUnfailed && version > 0 && version % property(metadata, "delta.checkpointInterval") === 0;
      return isDue ? yield* reopening(snapshot, writeCheckpoint) : undefined;
    },
  },
];
const AFTER_CHECKSUM: readonly FollowUp[] = [
  {
    name: "log cleanup",
    *run({ snapshot }) {
      if (snapshot.segment.checkpoint?.version === snapshot.version) yield* cleanUpLogIfDue(snapshot);
      return undefined;
    },
  },
  {
    name: "its manifest",
    *run({ snapshot }) {
      const isWanted = property(snapshot.metadata, "delta.compatibility.symlinkFormatManifest.enabled");
      if (isWanted) yield* reopening(snapshot, writeManifests);
      return undefined;
    },
  },
];

/**
 * Runs the follow-ups of a commit: the kernel's, then the host's. It never fails, not even over a property that it
 * cannot read, since its caller would take the commit for lost and delete its files.
 */
export function* finishCommit(
  previous: Snapshot | undefined,
  committed: Snapshot,
  hostFollowUps: readonly FollowUp[] = [],
): Operation<Committed> {
  const commit = committed.segment.tail[committed.segment.tail.length - 1];
  const warnings: string[] = [];
  let snapshot = committed;
  function* orWarn<Result>(name: string, work: () => Operation<Result>): Operation<Result | undefined> {
    try {
      return yield* work();
    } catch (error) {
      warnings.push(`Version ${committed.version} is committed, but ${name} failed: ${messageOf(error)}`);
      return undefined;
    }
  }
  function* runEach(followUps: readonly FollowUp[]): Operation<void> {
    for (const { name, run } of followUps) {
      const after = { previous, commit, snapshot, isUnfailed: warnings.length === 0 };
      snapshot = (yield* orWarn(name, () => run(after))) ?? snapshot;
    }
  }
  yield* runEach(BEFORE_CHECKSUM);
  const draft = yield* orWarn("its checksum", () => draftChecksum(previous, snapshot, commit));
  if (draft !== undefined) snapshot = snapshot.withSegment({ checksum: draft.checksum });
  const writing = draft === undefined ? [] : [orWarn("its checksum", draft.write)];
  // Another format's metadata needs the checksum's totals, but need not wait for its file.
  const isBeside = hostFollowUps.some(({ format }) => format !== undefined);
  if (!isBeside) for (const write of writing) yield* write;
  yield* withAside(isBeside ? writing : [], runEach([...AFTER_CHECKSUM, ...hostFollowUps]));
  warnings.push(...staleFormatWarnings(previous, committed, hostFollowUps));
  return { snapshot, actions: commit.actions, warnings };
}

/** Tells of the UniForm formats whose readers will not see a commit. */
function staleFormatWarnings(
  previous: Snapshot | undefined,
  committed: Snapshot,
  followUps: readonly FollowUp[],
): string[] {
  const [before, enabled] = [previous ?? committed, committed].map(({ metadata }): readonly string[] =>
    property(metadata, "delta.universalFormat.enabledFormats"),
  );
  const unwritten = enabled.filter((format) => !followUps.some((followUp) => followUp.format === format));
  const dropped = before.filter((format) => !enabled.includes(format));
  const version = `Version ${committed.version}`;
  return [
    ...unwritten.map(
      (format) =>
        `${version} is committed, but its ${format} metadata was not written, so readers of that format do not see it.`,
    ),
    ...dropped.map(
      (format) =>
        `${version} switched UniForm off for ${format}. Readers of that format keep seeing an earlier version.`,
    ),
  ];
}

function* cleanUpLogIfDue(snapshot: Snapshot): Operation<void> {
  const { metadata, hasCatalog } = snapshot;
  if (hasCatalog || !property(metadata, "delta.enableExpiredLogCleanup")) return;
  const expiry = (yield* ask({ kind: "now" })) - property(metadata, "delta.logRetentionDuration");
  if ((metadata.createdTime ?? 0) <= expiry) yield* cleanUpLog(snapshot);
}
