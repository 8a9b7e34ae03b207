import { actionsOf } from "../actions/actions.js";
import { stringifyJson } from "../json/json.js";
import type { Checksum, Totals } from "../log/checksum.js";
import { commitInfoOf, type HeldCommit, inCommitTimestampOf } from "../log/commits.js";
import { logLocation } from "../log/names.js";
import { property } from "../metadata/properties.js";
import { ask, type Operation } from "../requests/requests.js";
import { loadFiles, totalsOf } from "../snapshot/load-files.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { encodeUtf8 } from "../values/utf8.js";

/** Past this many, a checksum leaves applications and domains out, as Spark's does. */
const MOST_LISTED = 100;

/** A version's checksum, and the operation that writes it. */
export interface DraftChecksum {
  readonly checksum: Checksum;
  write(): Operation<unknown>;
}

/** Makes the version's checksum if its totals are known without reading the log again. */
export function* draftChecksum(
  previous: Snapshot | undefined,
  snapshot: Snapshot,
  commit: HeldCommit,
): Operation<DraftChecksum | undefined> {
  const { txnId, isBlindAppend } = commitInfoOf(commit);
  const adds = actionsOf(commit.actions, "add");
  const earlier: Totals | undefined =
    previous === undefined
      ? { numFiles: 0, tableSizeBytes: 0, numDeletedRecordsOpt: 0, numDeletionVectorsOpt: 0 }
      : previous.segment.checksum;
  const isCumulative =
    earlier !== undefined &&
    adds.every((file) => file.deletionVector === undefined) &&
    (previous === undefined || (isBlindAppend === true && adds.every((file) => file.dataChange)));
  if (!isCumulative && snapshot.loaded.add === undefined) return undefined;
  const totals = isCumulative
    ? {
        numFiles: earlier.numFiles + adds.length,
        tableSizeBytes: adds.reduce((bytes, file) => bytes + file.size, earlier.tableSizeBytes),
        numDeletedRecordsOpt: earlier.numDeletedRecordsOpt,
        numDeletionVectorsOpt: earlier.numDeletionVectorsOpt,
      }
    : totalsOf(yield* loadFiles(snapshot));
  const listed = <T>(entries: ReadonlyMap<string, T>): T[] | undefined =>
    entries.size > MOST_LISTED ? undefined : [...entries.values()];
  const expires = property(snapshot.metadata, "delta.setTransactionRetentionDuration") !== undefined;
  const text = stringifyJson({
    txnId,
    ...totals,
    numMetadata: 1,
    numProtocol: 1,
    inCommitTimestampOpt: inCommitTimestampOf(commit),
    setTransactions: expires ? undefined : listed(snapshot.transactions),
    domainMetadata: listed(snapshot.domains),
    metadata: snapshot.metadata,
    protocol: snapshot.protocol,
  });
  const location = logLocation(snapshot.root, snapshot.version, "crc");
  return {
    checksum: { ...totals, location },
    write: () => ask({ kind: "put", location, bytes: encodeUtf8(`${text}\n`), ifAbsent: true, expendable: true }),
  };
}
