// A manifest is an Avro file that lists data files, or the deletion vectors of data files.
import type { DataType, Dictionary, Value } from "@silt/kernel/data";
import { type AvroSchema, type ContainerWriter, containerWriter, optional, record, required } from "./avro.js";
import type { PartitionSpec, Schema } from "./table-metadata.js";
import { avroTypeOf, avroValueOf } from "./values.js";

/** What became of an entry's file in the snapshot that wrote the manifest. */
export const STATUS = { existing: 0, added: 1, deleted: 2 } as const;
/** What a file holds. A deletion vector counts as position deletes. */
export const CONTENT = { data: 0, positionDeletes: 1, equalityDeletes: 2 } as const;

/** One column's count or bound in a file. */
export interface Metric<T> {
  readonly key: number;
  readonly value: T;
}

/** A data file or a deletion vector. */
export interface ContentFile {
  readonly content: number;
  readonly file_path: string;
  readonly file_format: string;
  /** In the order of the partition spec. */
  readonly partition: readonly Value[];
  /** The rows of a data file, deleted ones too, or the rows that a vector deletes. */
  readonly record_count: number;
  readonly file_size_in_bytes: number;
  readonly value_counts?: readonly Metric<number>[] | null;
  readonly null_value_counts?: readonly Metric<number>[] | null;
  readonly lower_bounds?: readonly Metric<Uint8Array>[] | null;
  readonly upper_bounds?: readonly Metric<Uint8Array>[] | null;
  readonly key_metadata?: Uint8Array | null;
  readonly first_row_id?: number | null;
  readonly referenced_data_file?: string | null;
  readonly content_offset?: number | null;
  readonly content_size_in_bytes?: number | null;
}

/** One record of a manifest. Silt always writes its numbers out, and so never has them inherited. */
export interface ManifestEntry {
  readonly status: number;
  readonly snapshot_id: number;
  readonly sequence_number: number;
  readonly file_sequence_number: number;
  readonly data_file: ContentFile;
}

/** What the manifests of a snapshot are written by. */
export interface ManifestLayout {
  readonly formatVersion: number;
  readonly schema: Schema;
  readonly spec: PartitionSpec;
  /** The type of each field of the spec. */
  readonly partitionTypes: readonly DataType[];
}

/** Compiling a schema takes longer than a small commit, so the latest ones are kept. */
const writers = new Map<string, ContainerWriter>();
const MOST_WRITERS = 64;

/** Whether an entry's file is part of the snapshot. */
export function isLive(entry: ManifestEntry): boolean {
  return entry.status !== STATUS.deleted;
}

/** The bytes of each of some entries. */
export function encodeEntries(layout: ManifestLayout, entries: readonly ManifestEntry[]): Buffer[] {
  const names = layout.spec.fields.map((field) => avroNameOf(field["field-id"]));
  const { encode } = writerFor(layout);
  return entries.map((entry) => {
    const values = entry.data_file.partition.map((value, index) => [
      names[index],
      avroValueOf(value, layout.partitionTypes[index]),
    ]);
    return encode({ ...entry, data_file: { ...entry.data_file, partition: Object.fromEntries(values) } });
  });
}

/** Marks an encoded entry as existing. Its status is its first byte. */
export function markExisting(entry: Buffer): void {
  entry[0] = STATUS.existing;
}

/** The bytes of a manifest of encoded entries, which are all of data files or all of vectors. `notes` go into its header. */
export function encodeManifest(
  layout: ManifestLayout,
  { entries, isData }: { readonly entries: readonly Buffer[]; readonly isData: boolean },
  notes: Dictionary<string>,
  uuid: string,
): Uint8Array {
  const { formatVersion, schema, spec } = layout;
  const metadata = {
    schema: JSON.stringify(schema),
    "schema-id": String(schema["schema-id"]),
    "partition-spec": JSON.stringify(spec.fields),
    "partition-spec-id": String(spec["spec-id"]),
    "format-version": String(formatVersion),
    content: isData ? "data" : "deletes",
    ...notes,
  };
  return writerFor(layout).write([entries], metadata, uuid);
}

/** Avro allows few characters in a name, and readers find partition fields by their ids. */
function avroNameOf(partitionFieldId: number): string {
  return `partition_${partitionFieldId}`;
}

function writerFor(layout: ManifestLayout): ContainerWriter {
  const key = JSON.stringify([layout.formatVersion, layout.spec, layout.partitionTypes]);
  const writer = writers.get(key) ?? containerWriter(entrySchema(layout));
  if (writers.size >= MOST_WRITERS) writers.clear();
  writers.set(key, writer);
  return writer;
}

function entrySchema({ formatVersion, spec, partitionTypes }: ManifestLayout): AvroSchema {
  const partition = spec.fields.map(({ "field-id": id }, index) =>
    optional(id, avroNameOf(id), avroTypeOf(partitionTypes[index], `fixed_${id}`)),
  );
  const ofFormat3 = [
    optional(142, "first_row_id", "long"),
    optional(143, "referenced_data_file", "string"),
    optional(144, "content_offset", "long"),
    optional(145, "content_size_in_bytes", "long"),
  ];
  const dataFile = record("r2", [
    required(134, "content", "int"),
    required(100, "file_path", "string"),
    required(101, "file_format", "string"),
    required(102, "partition", record("r102", partition)),
    required(103, "record_count", "long"),
    required(104, "file_size_in_bytes", "long"),
    optional(109, "value_counts", metrics(119, 120, "long")),
    optional(110, "null_value_counts", metrics(121, 122, "long")),
    optional(125, "lower_bounds", metrics(126, 127, "bytes")),
    optional(128, "upper_bounds", metrics(129, 130, "bytes")),
    ...(formatVersion >= 3 ? ofFormat3 : []),
  ]);
  return record("manifest_entry", [
    required(0, "status", "int"),
    optional(1, "snapshot_id", "long"),
    optional(3, "sequence_number", "long"),
    optional(4, "file_sequence_number", "long"),
    required(2, "data_file", dataFile),
  ]);
}

/** Avro's maps have text for keys, so a map from column ids is a list of pairs. */
function metrics(keyId: number, valueId: number, valueType: string): AvroSchema {
  const pair = record(`k${keyId}_v${valueId}`, [required(keyId, "key", "int"), required(valueId, "value", valueType)]);
  return { type: "array", logicalType: "map", items: pair };
}
