import { ask, commitTimeOf, type Operation, type Snapshot } from "@silt/kernel/read";
import { type IcebergSnapshot, NAME_MAPPING, type TableMetadata } from "../format/table-metadata.js";
import type { Evolution } from "./evolution.js";
import { DELTA_TABLE_ID } from "./folder.js";
import { DELTA_VERSION } from "./snapshot.js";

/** Every commit writes the list of snapshots again, so it is kept short. */
const MOST_SNAPSHOTS = 50;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** What is new in some metadata. */
export interface MetadataParts {
  readonly evolution: Evolution;
  readonly snapshot: IcebergSnapshot;
}

/** The metadata whose current snapshot is a new one. */
export function* nextMetadata(
  table: Snapshot,
  earlier: TableMetadata | undefined,
  { evolution, snapshot }: MetadataParts,
): Operation<TableMetadata> {
  const { formatVersion, schema, spec } = evolution;
  const { id, description } = table.metadata;
  const history = evolution.keepsHistory ? earlier : undefined;
  const olderSchemas = history?.schemas.filter((one) => one["schema-id"] !== schema["schema-id"]) ?? [];
  const { "first-row-id": firstRowId, "added-rows": addedRows = 0 } = snapshot;
  const metadata: TableMetadata = {
    "format-version": formatVersion,
    "table-uuid": earlier?.["table-uuid"] ?? (UUID.test(id) ? id : yield* ask({ kind: "uuid" })),
    location: table.root,
    "last-sequence-number": snapshot["sequence-number"],
    "last-updated-ms": snapshot["timestamp-ms"],
    "last-column-id": evolution.lastColumnId,
    schemas: [...olderSchemas, schema],
    "current-schema-id": schema["schema-id"],
    "partition-specs": [spec],
    "default-spec-id": spec["spec-id"],
    "last-partition-id": evolution.lastPartitionId,
    "sort-orders": [{ "order-id": 0, fields: [] }],
    "default-sort-order-id": 0,
    properties: {
      [DELTA_TABLE_ID]: id,
      [DELTA_VERSION]: String(table.version),
      "delta-timestamp": String(Math.floor(yield* commitTimeOf(table))),
      [NAME_MAPPING]: evolution.nameMapping,
      // The data files are Delta's. This stops Iceberg's maintenance from deleting them.
      "gc.enabled": "false",
      ...(description === undefined ? {} : { comment: description }),
    },
    "current-snapshot-id": snapshot["snapshot-id"],
    refs: { main: { "snapshot-id": snapshot["snapshot-id"], type: "branch" } },
    snapshots: [],
    "snapshot-log": [],
    "next-row-id": firstRowId === undefined ? undefined : firstRowId + addedRows,
  };
  return withSnapshots(metadata, [...(history?.snapshots ?? []), snapshot].slice(-MOST_SNAPSHOTS));
}

/** Metadata with only some snapshots, of which the last is the current one, and only the schemas that they use. */
export function withSnapshots(metadata: TableMetadata, snapshots: readonly IcebergSnapshot[]): TableMetadata {
  const used = new Set(snapshots.map((snapshot) => snapshot["schema-id"]));
  return {
    ...metadata,
    schemas: metadata.schemas.filter((schema) => used.has(schema["schema-id"])),
    snapshots,
    "snapshot-log": snapshots.map((one) => ({
      "snapshot-id": one["snapshot-id"],
      "timestamp-ms": one["timestamp-ms"],
    })),
  };
}

/** The current snapshot of metadata that Silt wrote. */
export function currentSnapshotOf({ snapshots }: TableMetadata): IcebergSnapshot {
  return snapshots[snapshots.length - 1];
}
