import { type Action, actionsOf } from "../actions/actions.js";
import { DeltaError } from "../errors/delta-error.js";
import { commitInfoOf } from "../log/commits.js";
import { logLocation } from "../log/names.js";
import { property } from "../metadata/properties.js";
import { ask, type CommitSummary, type Operation } from "../requests/requests.js";
import { Snapshot } from "../snapshot/snapshot.js";
import type { FollowUp, PendingCommit } from "./after-commit.js";
import type { Attempt } from "./draft.js";

/** The commit that some actions would be after `previous`, and the table that it would make. */
export function pendingCommit(
  attempt: Attempt,
  previous: Snapshot | undefined,
  actions: readonly Action[],
): PendingCommit {
  const version = (previous?.version ?? -1) + 1;
  const location = logLocation(attempt.root, version, "json");
  const file = { location, size: 0, modificationTime: 0, kind: "commit", version, endVersion: version } as const;
  const commit = { version, file, actions };
  return { previous, commit, snapshot: (previous ?? Snapshot.ofNewTable(attempt, actions)).advance([commit]) };
}

/** What a table's catalog is told of a commit that would follow `previous`. Undefined if the table has no catalog. */
export function* summaryForCatalog(
  attempt: Attempt,
  previous: Snapshot | undefined,
  actions: readonly Action[],
  followUps: readonly FollowUp[] = [],
): Operation<CommitSummary | undefined> {
  const { root, hasCatalog } = attempt;
  if (!hasCatalog) return undefined;
  const { commit, snapshot } = pendingCommit(attempt, previous, actions);
  const { inCommitTimestamp, timestamp } = commitInfoOf(commit);
  const summary = {
    timestamp: Number(inCommitTimestamp ?? timestamp),
    protocol: snapshot.protocol,
    metadata: snapshot.metadata,
    previous: previous && { protocol: previous.protocol, metadata: previous.metadata },
    domains: actionsOf(actions, "domainMetadata"),
  };
  const hasIceberg = property(snapshot.metadata, "delta.universalFormat.enabledFormats").includes("iceberg");
  if (!hasIceberg || !(yield* ask({ kind: "catalogState", root })).needsIcebergMetadata) return summary;
  const stage = followUps.find(({ format }) => format === "iceberg")?.stage;
  if (stage !== undefined) return { ...summary, icebergMetadata: yield* stage({ previous, commit, snapshot }) };
  const problem = "the table's catalog needs Iceberg metadata with each commit, and this writer makes none";
  throw new DeltaError("INVALID_OPERATION", { operation: "commit", problem });
}
