// A manifest list is an Avro file that names the manifests of one snapshot.
import { compareValues, type DataType, type Value } from "@silt/kernel/data";
import { type ContainerWriter, containerWriter, optional, record, required } from "./avro.js";
import { groupsOf } from "./groups.js";
import type { IcebergSnapshot } from "./table-metadata.js";
import { encodeBound } from "./values.js";

/** What a manifest lists. */
export const MANIFEST_CONTENT = { data: 0, deletes: 1 } as const;

/** The values that a manifest's files have in one partition field. Readers skip whole manifests by it. */
export interface FieldSummary {
  readonly contains_null: boolean;
  readonly contains_nan: boolean;
  readonly lower_bound?: Uint8Array | null;
  readonly upper_bound?: Uint8Array | null;
}

/** One record of a manifest list. */
export interface ManifestFile {
  readonly manifest_path: string;
  readonly manifest_length: number;
  readonly partition_spec_id: number;
  readonly content: number;
  readonly sequence_number: number;
  readonly min_sequence_number: number;
  readonly added_snapshot_id: number;
  readonly added_files_count: number;
  readonly existing_files_count: number;
  readonly deleted_files_count: number;
  readonly added_rows_count: number;
  readonly existing_rows_count: number;
  readonly deleted_rows_count: number;
  readonly partitions: readonly FieldSummary[];
  readonly first_row_id?: number | null;
}

const FIELD_SUMMARY = record("r508", [
  required(509, "contains_null", "boolean"),
  optional(518, "contains_nan", "boolean"),
  optional(510, "lower_bound", "bytes"),
  optional(511, "upper_bound", "bytes"),
]);

const FIELDS = [
  required(500, "manifest_path", "string"),
  required(501, "manifest_length", "long"),
  required(502, "partition_spec_id", "int"),
  required(517, "content", "int"),
  required(515, "sequence_number", "long"),
  required(516, "min_sequence_number", "long"),
  required(503, "added_snapshot_id", "long"),
  required(504, "added_files_count", "int"),
  required(505, "existing_files_count", "int"),
  required(506, "deleted_files_count", "int"),
  required(512, "added_rows_count", "long"),
  required(513, "existing_rows_count", "long"),
  required(514, "deleted_rows_count", "long"),
  optional(507, "partitions", { type: "array", items: FIELD_SUMMARY, "element-id": 508 }),
];

const writers = new Map<number, ContainerWriter>();
/** Most records of a list are those of the list before it, and so are most blocks. A change of format keeps none. */
const encoded = new WeakMap<ManifestFile, Buffer>();
const blocksByFirst = new WeakMap<ManifestFile, { manifests: readonly ManifestFile[]; records: readonly Buffer[] }>();
const BLOCK_RECORDS = 64;

/** How many of a manifest's files are part of the snapshot. */
export function liveFileCount(manifest: ManifestFile): number {
  return manifest.added_files_count + manifest.existing_files_count;
}

/** The summary of some files' values in a partition field. */
export function summarize(values: readonly Value[], type: DataType): FieldSummary {
  const ordered = values.filter((value) => value !== null && !Number.isNaN(value)).sort(compareValues);
  return {
    contains_null: values.includes(null),
    contains_nan: values.includes(Number.NaN),
    lower_bound: encodeBound(ordered.at(0) ?? null, type, "lower"),
    upper_bound: encodeBound(ordered.at(-1) ?? null, type, "upper"),
  };
}

/** The bytes of a snapshot's manifest list. */
export function encodeManifestList(
  formatVersion: number,
  snapshot: IcebergSnapshot,
  manifests: readonly ManifestFile[],
  uuid: string,
): Uint8Array {
  const isFormat3 = formatVersion >= 3;
  const fields = isFormat3 ? [...FIELDS, optional(520, "first_row_id", "long")] : FIELDS;
  const writer = writers.get(formatVersion) ?? containerWriter(record("manifest_file", fields));
  writers.set(formatVersion, writer);
  const blocks = groupsOf(manifests, BLOCK_RECORDS).map((group) => recordsOf(group, writer));
  const metadata = {
    "snapshot-id": String(snapshot["snapshot-id"]),
    "parent-snapshot-id": String(snapshot["parent-snapshot-id"] ?? null),
    "sequence-number": String(snapshot["sequence-number"]),
    "format-version": String(formatVersion),
    ...(isFormat3 ? { "first-row-id": String(snapshot["first-row-id"]) } : {}),
  };
  return writer.write(blocks, metadata, uuid);
}

function recordsOf(manifests: readonly ManifestFile[], writer: ContainerWriter): readonly Buffer[] {
  const known = blocksByFirst.get(manifests[0]);
  const isSame =
    known?.manifests.length === manifests.length && manifests.every((one, at) => one === known.manifests[at]);
  if (isSame) return known.records;
  const records = manifests.map((manifest) => {
    const bytes = encoded.get(manifest) ?? writer.encode(manifest);
    encoded.set(manifest, bytes);
    return bytes;
  });
  blocksByFirst.set(manifests[0], { manifests, records });
  return records;
}
