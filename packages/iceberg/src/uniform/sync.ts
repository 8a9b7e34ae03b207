// Brings a table's Iceberg metadata up to a Delta version. It starts from whatever is in the folder, so the same steps
// follow a commit, a crash, a race and another engine's commits.
import { DeltaError } from "@silt/kernel/data";
import { ask, type HeldCommit, isWholeCommit, type Operation, refreshSnapshot, type Snapshot } from "@silt/kernel/read";
import { backOff } from "@silt/kernel/write";
import { isDamage, readManifestList } from "../format/files.js";
import type { ManifestFile } from "../format/manifest-list.js";
import type { TableMetadata } from "../format/table-metadata.js";
import { allFiles, changesSince } from "./changes.js";
import { evolve } from "./evolution.js";
import { deltaVersionOf, type Head, publish, readHead, readHint, writeHint } from "./folder.js";
import { isUnflushed } from "./manifests.js";
import { currentSnapshotOf, type MetadataParts, nextMetadata } from "./metadata.js";
import { type SnapshotPlan, type WrittenSnapshot, writeSnapshot } from "./snapshot.js";
import { checkFiles, checkManifests, type IcebergMetadata, icebergMetadataOf } from "./status.js";

/** A writer loses only to one that has moved the metadata on, so it needs few tries. */
const MOST_TRIES = 100;

/** The newest metadata, with the manifests of its current snapshot if they can be built on. */
export interface State extends Head {
  readonly manifests?: readonly ManifestFile[];
}

/** The files of a new snapshot, which no metadata names yet. */
export interface Next {
  readonly parts: MetadataParts;
  readonly manifests: readonly ManifestFile[];
}

interface SyncOptions {
  /** What the last sync of this process left. It saves reading that again. */
  readonly remembered?: State;
  /** The commit that made the version. */
  readonly commit?: HeldCommit;
  /** Looks for every manifest and vector, and writes all anew if one is lost. */
  readonly isThorough?: boolean;
  /** Writes all anew in any case, and keeps no earlier snapshot. */
  readonly restarts?: boolean;
}

/** Makes the Iceberg metadata show a version or a later one, and mends it if files of it are lost. */
export function* syncIceberg(table: Snapshot): Operation<IcebergMetadata> {
  const { number, metadata } = yield* sync(table, { isThorough: true });
  return icebergMetadataOf(number, metadata);
}

/** Makes the Iceberg metadata show the latest version in a snapshot that shares no file with an earlier one. */
export function* restartIceberg(table: Snapshot): Operation<void> {
  yield* sync(table, { restarts: true });
}

/** Makes the Iceberg metadata show a version or a later one. */
export function* sync(table: Snapshot, options: SyncOptions): Operation<State & Required<Head>> {
  const { remembered, commit, isThorough = false, restarts = false } = options;
  for (let tries = 1; tries <= MOST_TRIES; tries++) {
    const hint = yield* readHint(table.root);
    const state = yield* stateBefore(table, hint, tries === 1 ? remembered : undefined, isThorough);
    const { number } = state;
    const manifests = restarts ? undefined : state.manifests;
    const metadata = yield* unlessFromLostVersion(table, state.metadata);
    const shown = metadata === undefined ? -1 : deltaVersionOf(metadata);
    if (restarts && shown > table.version) return yield* sync(yield* refreshSnapshot(table), options);
    if (metadata !== undefined && (shown > table.version || (shown === table.version && manifests !== undefined))) {
      if (hint !== number) yield* writeHint(table.root, number);
      return { number, metadata, manifests };
    }
    const next = yield* writeNext(table, { number, metadata, manifests }, commit, table.segment.checksum !== undefined);
    const head = yield* publish(state, yield* nextMetadata(table, metadata, next.parts));
    if (head !== undefined) return { ...head, manifests: next.manifests };
    if (tries > 1) yield* backOff(tries);
  }
  const problem = `other writers came first ${MOST_TRIES} times. Sync it again`;
  throw new DeltaError("INVALID_OPERATION", { operation: "write Iceberg metadata", problem });
}

/** The state to build a version on: the remembered one, if the hint has not moved. Should the hint lag, the next number is found taken. */
function* stateBefore(
  table: Snapshot,
  hint: number | undefined,
  remembered: State | undefined,
  isThorough = false,
): Operation<State> {
  const isStillHead = isStateOf(remembered, table.version - 1) && remembered.number === hint;
  return isStillHead ? remembered : yield* readState(table, hint, isThorough);
}

/** Whether some state shows a version. */
export function isStateOf(state: State | undefined, version: number): state is State & Required<Head> {
  return state?.metadata !== undefined && deltaVersionOf(state.metadata) === version;
}

/** Reads the newest metadata and its manifest list. */
export function* readState(table: Snapshot, hint: number | undefined, isThorough: boolean): Operation<State> {
  const head = yield* readHead(table, hint);
  if (head.metadata === undefined) return head;
  try {
    const manifests = yield* readManifestList(currentSnapshotOf(head.metadata)["manifest-list"]);
    if (isThorough) yield* checkFiles(manifests);
    else if (table.root.startsWith("file:")) yield* checkManifests(manifests.filter(isUnflushed));
    return { ...head, manifests };
  } catch (error) {
    if (isDamage(error)) return head;
    throw error;
  }
}

/** Metadata that is ahead was written by a quicker writer, unless the log has been put back from a backup since. */
function* unlessFromLostVersion(
  table: Snapshot,
  metadata: TableMetadata | undefined,
): Operation<TableMetadata | undefined> {
  if (metadata === undefined || deltaVersionOf(metadata) <= table.version) return metadata;
  return deltaVersionOf(metadata) <= (yield* refreshSnapshot(table)).version ? metadata : undefined;
}

/** Writes the snapshot that follows some state. `isChecked` says that its totals will be held against a checksum. */
export function* writeNext(
  table: Snapshot,
  { metadata: earlier, manifests }: State,
  commit: HeldCommit | undefined,
  isChecked: boolean,
): Operation<Next> {
  let evolution = evolve(table, earlier);
  const time = Math.max(Math.floor(yield* ask({ kind: "now" })), (earlier?.["last-updated-ms"] ?? 0) + 1);
  const plan = (): Omit<SnapshotPlan, "manifests" | "changes"> => ({
    layout: evolution,
    parent: earlier !== undefined && evolution.keepsHistory ? currentSnapshotOf(earlier) : undefined,
    firstRowId: earlier?.["next-row-id"] ?? 0,
    time,
  });
  let isDamaged = manifests === undefined;
  let written: WrittenSnapshot | undefined;
  if (earlier !== undefined && !isDamaged && evolution.keepsManifests) {
    const changes = yield* changesSince(
      deltaVersionOf(earlier),
      table,
      commit && isWholeCommit(commit) ? commit : undefined,
      isChecked,
    );
    try {
      written = changes && (yield* writeSnapshot(table, { ...plan(), manifests, changes }));
    } catch (error) {
      if (!isDamage(error)) throw error;
      isDamaged = true;
    }
  }
  // Earlier snapshots share the files that are damaged.
  if (isDamaged) evolution = { ...evolution, keepsHistory: false };
  written ??= yield* writeSnapshot(table, { ...plan(), manifests: undefined, changes: yield* allFiles(table) });
  return { parts: { evolution, snapshot: written.snapshot }, manifests: written.manifests };
}
