// Makes a snapshot's manifests from those of the snapshot before it, and writes as few as it can.
import type { Operation } from "@silt/kernel/read";
import { decodeManifest, readFile } from "../format/files.js";
import {
  CONTENT,
  encodeEntries,
  encodeManifest,
  isLive,
  type ManifestEntry,
  type ManifestLayout,
  markExisting,
  STATUS,
} from "../format/manifest.js";
import { liveFileCount, MANIFEST_CONTENT, type ManifestFile, summarize } from "../format/manifest-list.js";
import type { NewFiles } from "./new-files.js";
import {
  dataFileOf,
  hashOf,
  type IndexedEntry,
  manifestsThatMightHold,
  pathIndexOf,
  readIndexed,
  withKnownHashes,
} from "./path-index.js";

/** Removing a file rewrites its manifest, so manifests are kept small. */
export const MANIFEST_FILES = 512;
/** Smaller manifests are joined when there are this many of a like size. So an entry is copied at most three times. */
const JOINED_AT_ONCE = 16;
/** Smaller manifests are written often and are few, so it is cheaper to look for them than to flush them to disk. */
const LEAST_FLUSHED_FILES = 64;

/** The snapshot that is being made. */
export interface Draft {
  readonly layout: ManifestLayout;
  readonly snapshotId: number;
  readonly sequenceNumber: number;
  readonly firstRowId: number;
  readonly newFiles: NewFiles;
}

/**
 * Takes the entries for some data files out of manifests that all have live entries of one kind of content, and joins
 * small manifests. `deleted` counts the entries that it found.
 */
export function* carryOver(
  draft: Draft,
  live: readonly ManifestFile[],
  removed: ReadonlySet<string>,
): Operation<{ manifests: ManifestFile[]; deleted: number }> {
  const hashes = new Set(Array.from(removed, hashOf));
  const replaced = new Set<ManifestFile>();
  const written: ManifestFile[] = [];
  for (const manifest of yield* manifestsThatMightHold(live, hashes)) {
    const rewritten = yield* withoutFiles(draft, manifest, removed, hashes);
    // Two locations can have the same hash.
    if (rewritten === undefined) continue;
    written.push(rewritten);
    replaced.add(manifest);
  }
  const deleted = written.reduce((sum, manifest) => sum + manifest.deleted_files_count, 0);
  for (const group of joinableGroups(without(live, replaced))) {
    const entries: ManifestEntry[] = [];
    for (const manifest of group) {
      const all = decodeManifest(manifest.manifest_path, yield* readFile(manifest.manifest_path));
      for (const entry of all.filter(isLive)) entries.push({ ...entry, status: STATUS.existing });
      replaced.add(manifest);
    }
    written.push(yield* writeManifest(draft, entries));
  }
  return { manifests: without(live, replaced).concat(written), deleted };
}

function without(manifests: readonly ManifestFile[], some: ReadonlySet<ManifestFile>): readonly ManifestFile[] {
  return some.size === 0 ? manifests : manifests.filter((manifest) => !some.has(manifest));
}

/** Writes a manifest of one live entry or more. */
export function* writeManifest(draft: Draft, entries: readonly ManifestEntry[]): Operation<ManifestFile> {
  const indexed = encodeEntries(draft.layout, entries).map((bytes, index) => ({
    hash: hashOf(dataFileOf(entries[index].data_file)),
    bytes,
  }));
  const [added, existing] = [STATUS.added, STATUS.existing].map((status) =>
    entries.filter((entry) => entry.status === status),
  );
  const written = {
    ...(yield* storeManifest(draft, entries[0].data_file.content === CONTENT.data, indexed, [])),
    min_sequence_number: Math.min(draft.sequenceNumber, ...entries.map((entry) => entry.sequence_number)),
    added_files_count: added.length,
    existing_files_count: existing.length,
    deleted_files_count: 0,
    added_rows_count: rowsIn(added),
    existing_rows_count: rowsIn(existing),
    deleted_rows_count: 0,
    partitions: draft.layout.partitionTypes.map((type, index) =>
      summarize(
        entries.map((entry) => entry.data_file.partition[index]),
        type,
      ),
    ),
  };
  return withKnownHashes(written, indexed);
}

/**
 * Writes a manifest again with the entries for some data files deleted, if it has any. The others are copied as bytes.
 * Its least sequence number and its partitions' bounds stay, since they still hold for what is left.
 */
function* withoutFiles(
  draft: Draft,
  manifest: ManifestFile,
  removed: ReadonlySet<string>,
  hashes: ReadonlySet<number>,
): Operation<ManifestFile | undefined> {
  const { entries, decode } = yield* readIndexed(manifest.manifest_path);
  const kept: IndexedEntry[] = [];
  const deleted: ManifestEntry[] = [];
  for (const entry of entries) {
    const suspect = hashes.has(entry.hash) ? decode(entry) : undefined;
    if (suspect !== undefined && removed.has(dataFileOf(suspect.data_file))) {
      deleted.push({ ...suspect, status: STATUS.deleted, snapshot_id: draft.snapshotId });
    } else {
      markExisting(entry.bytes);
      kept.push(entry);
    }
  }
  if (deleted.length === 0) return undefined;
  const written = {
    ...manifest,
    ...(yield* storeManifest(draft, manifest.content === MANIFEST_CONTENT.data, kept, deleted)),
    added_files_count: 0,
    existing_files_count: kept.length,
    deleted_files_count: deleted.length,
    added_rows_count: 0,
    existing_rows_count: manifest.added_rows_count + manifest.existing_rows_count - rowsIn(deleted),
    deleted_rows_count: rowsIn(deleted),
  };
  return withKnownHashes(written, kept);
}

/** Writes a manifest's file, and gives what its record in the list says of that. */
function* storeManifest(
  draft: Draft,
  isData: boolean,
  live: readonly IndexedEntry[],
  deleted: readonly ManifestEntry[],
): Operation<Omit<ManifestFile, `${string}_count` | "min_sequence_number" | "partitions">> {
  const { layout, newFiles } = draft;
  const entries = [...live.map((entry) => entry.bytes), ...encodeEntries(layout, deleted)];
  const bytes = encodeManifest(layout, { entries, isData }, pathIndexOf(live), newFiles.uuid);
  return {
    manifest_path: yield* newFiles.add("avro", bytes, { expendable: live.length < LEAST_FLUSHED_FILES }),
    manifest_length: bytes.length,
    partition_spec_id: layout.spec["spec-id"],
    content: isData ? MANIFEST_CONTENT.data : MANIFEST_CONTENT.deletes,
    sequence_number: draft.sequenceNumber,
    added_snapshot_id: draft.snapshotId,
    // Every data file has its own first row id, so none is counted from this. But readers ignore theirs without it.
    first_row_id: isData ? draft.firstRowId : null,
  };
}

function rowsIn(entries: readonly ManifestEntry[]): number {
  return entries.reduce((sum, entry) => sum + entry.data_file.record_count, 0);
}

/** Whether a power cut can lose a manifest on a local disk. */
export function isUnflushed(manifest: ManifestFile): boolean {
  return liveFileCount(manifest) < LEAST_FLUSHED_FILES;
}

/** Groups of manifests that have 1 to 15 files, 16 to 255, or 256 to 511. */
function joinableGroups(manifests: readonly ManifestFile[]): ManifestFile[][] {
  const groups: ManifestFile[][] = [];
  const small = manifests.filter((one) => liveFileCount(one) < MANIFEST_FILES);
  for (let least = 1; least < MANIFEST_FILES; least *= JOINED_AT_ONCE) {
    const alike = small.filter((one) => liveFileCount(one) >= least && liveFileCount(one) < least * JOINED_AT_ONCE);
    if (alike.length < JOINED_AT_ONCE) continue;
    let group: ManifestFile[] = [];
    for (const manifest of alike) {
      group.push(manifest);
      if (group.reduce((sum, one) => sum + liveFileCount(one), 0) < MANIFEST_FILES) continue;
      groups.push(group);
      group = [];
    }
    if (group.length > 1) groups.push(group);
  }
  return groups;
}
