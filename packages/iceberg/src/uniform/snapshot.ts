// Writes the files of the Iceberg snapshot that shows one Delta version.
import { compareValues, type Dictionary } from "@silt/kernel/data";
import { type AddFile, ask, type Operation, type Snapshot, together } from "@silt/kernel/read";
import { damaged, metadataFolder, rememberManifestList } from "../format/files.js";
import { forEach, groupsOf } from "../format/groups.js";
import { type ContentFile, type ManifestEntry, type ManifestLayout, STATUS } from "../format/manifest.js";
import { encodeManifestList, liveFileCount, MANIFEST_CONTENT, type ManifestFile } from "../format/manifest-list.js";
import type { IcebergSnapshot } from "../format/table-metadata.js";
import type { FileChanges } from "./changes.js";
import { copyVector, dataFilesOf, partitionReader } from "./content-files.js";
import { carryOver, type Draft, MANIFEST_FILES, writeManifest } from "./manifests.js";
import { NewFiles } from "./new-files.js";
import { unfit } from "./schema.js";

/** The key, in a snapshot's summary and in the table's properties, of the Delta version that is shown. */
export const DELTA_VERSION = "delta-version";

/** What a new snapshot is made from. */
export interface SnapshotPlan {
  readonly layout: ManifestLayout;
  readonly parent: IcebergSnapshot | undefined;
  /** The parent's manifests that `changes` applies to. Without them, all files are listed anew. */
  readonly manifests: readonly ManifestFile[] | undefined;
  readonly changes: FileChanges;
  readonly firstRowId: number;
  readonly time: number;
}

/** A snapshot, and the records of its manifest list. */
export interface WrittenSnapshot {
  readonly snapshot: IcebergSnapshot;
  readonly manifests: readonly ManifestFile[];
}

type Counts = Record<"data" | "vectors", { files: number; rows: number }>;

/** A snapshot's counts are written into its summary, and held against the checksum before and after the commit. */
const knownCounts = new WeakMap<readonly ManifestFile[], Counts>();

/** Writes a snapshot's manifests, vectors and manifest list. No reader sees them until metadata names the snapshot. */
export function* writeSnapshot(table: Snapshot, plan: SnapshotPlan): Operation<WrittenSnapshot> {
  const { layout, parent, changes, firstRowId } = plan;
  if (layout.formatVersion < 3 && changes.vectors.added.length > 0)
    throw unfit("the table has deletion vectors, which Iceberg's format 2 cannot hold");
  const uuid = yield* ask({ kind: "uuid" });
  const newFiles = new NewFiles(table.root, uuid);
  // The last 48 bits of a UUID are random, and a JSON number holds them exactly.
  const snapshotId = Number.parseInt(uuid.slice(-12), 16) + 1;
  const draft: Draft = { layout, snapshotId, sequenceNumber: table.version, firstRowId, newFiles };

  const earlier = plan.manifests ?? [];
  const [data, vectors, addedVectors] = yield* together([
    carryOver(draft, liveOfContent(earlier, MANIFEST_CONTENT.data), changes.data.removed),
    carryOver(draft, liveOfContent(earlier, MANIFEST_CONTENT.deletes), changes.vectors.removed),
    listVectors(table, draft, changes.vectors.added),
  ]);
  const added = yield* listDataFiles(table, draft, changes.data.added);
  const manifests = [...data.manifests, ...added.manifests, ...vectors.manifests, ...addedVectors];
  checkTotals(table, manifests);

  const described: IcebergSnapshot = {
    "snapshot-id": snapshotId,
    "parent-snapshot-id": parent?.["snapshot-id"],
    "sequence-number": table.version,
    "timestamp-ms": plan.time,
    "manifest-list": "",
    summary: {
      operation: operationOf(plan, data.deleted, vectors.deleted),
      [DELTA_VERSION]: String(table.version),
      ...totalsOf(manifests),
    },
    "schema-id": layout.schema["schema-id"],
    ...(layout.formatVersion >= 3 ? { "first-row-id": firstRowId, "added-rows": added.nextRowId - firstRowId } : {}),
  };
  const listBytes = encodeManifestList(layout.formatVersion, described, manifests, uuid);
  rememberManifestList(listBytes, manifests);
  const list = yield* newFiles.add("avro", listBytes, { expendable: true });
  yield* newFiles.flush();
  return { snapshot: { ...described, "manifest-list": list }, manifests };
}

function* listDataFiles(
  table: Snapshot,
  draft: Draft,
  files: readonly AddFile[],
): Operation<{ manifests: ManifestFile[]; nextRowId: number }> {
  const manifests: ManifestFile[] = [];
  let nextRowId = draft.firstRowId;
  for (const group of groupsOf(byPartition(table, files), MANIFEST_FILES)) {
    const entries = dataFilesOf(table, group).map((file, index) => {
      nextRowId = Math.max(nextRowId, (file.first_row_id ?? 0) + file.record_count);
      // Iceberg takes a row's last update from this number. A clone's files can have versions that it has not reached.
      const version = Math.min(group[index].defaultRowCommitVersion ?? table.version, table.version);
      return { ...addedEntry(draft, file), sequence_number: version };
    });
    manifests.push(yield* writeManifest(draft, entries));
  }
  return { manifests, nextRowId };
}

function* listVectors(table: Snapshot, draft: Draft, files: readonly AddFile[]): Operation<ManifestFile[]> {
  const manifests: ManifestFile[] = [];
  for (const group of groupsOf(byPartition(table, files), MANIFEST_FILES)) {
    const vectors = yield* forEach(group, (file) => copyVector(table, file, draft.newFiles));
    const entries = vectors.map((vector) => addedEntry(draft, vector));
    manifests.push(yield* writeManifest(draft, entries));
  }
  return manifests;
}

function addedEntry({ snapshotId, sequenceNumber }: Draft, file: ContentFile): ManifestEntry {
  return {
    status: STATUS.added,
    snapshot_id: snapshotId,
    sequence_number: sequenceNumber,
    file_sequence_number: sequenceNumber,
    data_file: file,
  };
}

/** In this order each manifest covers few partitions, and so readers can skip it. */
function byPartition(table: Snapshot, files: readonly AddFile[]): AddFile[] {
  const partitionOf = partitionReader(table);
  return files
    .map((file) => ({ file, partition: partitionOf(file) }))
    .sort((left, right) => compareValues(left.partition, right.partition))
    .map(({ file }) => file);
}

function operationOf(
  { parent, manifests, changes }: SnapshotPlan,
  deletedFiles: number,
  deletedVectors: number,
): string {
  if (parent !== undefined && manifests === undefined) return "overwrite";
  if (deletedFiles + deletedVectors + changes.vectors.added.length === 0) return "append";
  if (!changes.changesRows) return "replace";
  const revivesRows = deletedVectors > 0;
  return changes.data.added.length > 0 || revivesRows ? "overwrite" : "delete";
}

function liveOfContent(manifests: readonly ManifestFile[], content: number): ManifestFile[] {
  return manifests.filter((manifest) => manifest.content === content && liveFileCount(manifest) > 0);
}

/** The live files and rows of the manifests with each kind of content. */
function countsOf(manifests: readonly ManifestFile[]): Counts {
  const known = knownCounts.get(manifests);
  if (known !== undefined) return known;
  const counts = { data: { files: 0, rows: 0 }, vectors: { files: 0, rows: 0 } };
  for (const manifest of manifests) {
    const count = manifest.content === MANIFEST_CONTENT.data ? counts.data : counts.vectors;
    count.files += liveFileCount(manifest);
    count.rows += manifest.added_rows_count + manifest.existing_rows_count;
  }
  knownCounts.set(manifests, counts);
  return counts;
}

/** Engines plan joins and answer counts from these. */
function totalsOf(manifests: readonly ManifestFile[]): Dictionary<string> {
  const { data, vectors } = countsOf(manifests);
  return {
    "total-data-files": String(data.files),
    "total-records": String(data.rows),
    "total-delete-files": String(vectors.files),
    "total-position-deletes": String(vectors.rows),
    "total-equality-deletes": "0",
  };
}

/** Whether a version has a checksum, and some manifests have its counts of files and deleted rows. */
export function agreesWithChecksum({ segment: { checksum } }: Snapshot, manifests: readonly ManifestFile[]): boolean {
  const { data, vectors } = countsOf(manifests);
  return data.files === checksum?.numFiles && vectors.rows === (checksum.numDeletedRecordsOpt ?? vectors.rows);
}

/** A snapshot that differs from Delta's checksum is never published. */
function checkTotals(table: Snapshot, manifests: readonly ManifestFile[]): void {
  const { checksum } = table.segment;
  if (checksum === undefined || agreesWithChecksum(table, manifests)) return;
  throw damaged(
    metadataFolder(table.root),
    `its counts of files and deleted rows are not those of ${checksum.location}`,
  );
}
