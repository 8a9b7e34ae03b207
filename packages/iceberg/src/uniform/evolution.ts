// Delta allows changes that Iceberg does not, such as a RESTORE that makes a column narrow again. This decides how much
// of the earlier metadata a new version can keep.
import { highestColumnId } from "@silt/kernel/data";
import { mappingModeOf, partitionColumnsOf, property, type Snapshot } from "@silt/kernel/read";
import type { ManifestLayout } from "../format/manifest.js";
import {
  childrenOf,
  type IcebergType,
  NAME_MAPPING,
  type NameMapping,
  type PartitionSpec,
  type Schema,
  type TableMetadata,
} from "../format/table-metadata.js";
import { icebergFieldsOf, idOf, nameMappingOf, unfit } from "./schema.js";

/** Partition field ids start above this. */
const NO_PARTITION_ID = 999;

/** A Delta version's definition in Iceberg's terms, and how it follows from the earlier metadata. */
export interface Evolution extends ManifestLayout {
  /** As JSON. */
  readonly nameMapping: string;
  readonly lastColumnId: number;
  readonly lastPartitionId: number;
  /** Whether the earlier snapshots can still be read, and so are kept. */
  readonly keepsHistory: boolean;
  /** Whether the earlier manifests' bounds and partition values still have the right types. */
  readonly keepsManifests: boolean;
}

/** Most commits leave Delta's metadata as it is, and so need no new evolution. */
const lastEvolutions = new WeakMap<Snapshot["metadata"], Evolution>();

/** Describes a version of a table, whose Iceberg metadata so far is `earlier`. */
export function evolve(snapshot: Snapshot, earlier: TableMetadata | undefined): Evolution {
  const last = lastEvolutions.get(snapshot.metadata);
  if (last !== undefined && earlier !== undefined && isShownBy(earlier, last))
    return { ...last, keepsHistory: true, keepsManifests: true };
  const evolution = evolveAnew(snapshot, earlier);
  lastEvolutions.set(snapshot.metadata, evolution);
  return evolution;
}

/** Whether some metadata was made from an evolution, or from one that changed nothing after it. */
function isShownBy(metadata: TableMetadata, { schema, spec }: Evolution): boolean {
  return metadata.schemas.at(-1) === schema && metadata["partition-specs"][0] === spec;
}

function evolveAnew(snapshot: Snapshot, earlier: TableMetadata | undefined): Evolution {
  const formatVersion = formatVersionOf(snapshot);
  const earlierSchema = earlier?.schemas.find((one) => one["schema-id"] === earlier["current-schema-id"]);
  const schema = nextSchema(snapshot, earlierSchema);
  const spec = nextSpec(snapshot, earlier);
  const nameMapping = JSON.stringify(nameMappingOf(snapshot.schema));
  const keepsHistory =
    earlier !== undefined &&
    earlier["format-version"] === formatVersion &&
    earlier["default-spec-id"] === spec["spec-id"] &&
    keepsPhysicalNames(earlier.properties[NAME_MAPPING], nameMapping) &&
    (schema === earlierSchema || earlier.schemas.every((old) => onlyPromotes(old, schema)));
  const keepsManifests =
    keepsHistory && earlierSchema !== undefined && keepsTypes(earlierSchema, schema, earlier["last-column-id"]);
  const columnIds = [highestColumnId(snapshot.schema), property(snapshot.metadata, "delta.columnMapping.maxColumnId")];
  const partitionIds = spec.fields.map((field) => field["field-id"]);
  return {
    formatVersion,
    schema,
    spec,
    partitionTypes: partitionColumnsOf(snapshot).map(({ field }) => field.type),
    nameMapping,
    lastColumnId: Math.max(earlier?.["last-column-id"] ?? 0, ...columnIds),
    lastPartitionId: Math.max(earlier?.["last-partition-id"] ?? NO_PARTITION_ID, ...partitionIds),
    keepsHistory,
    keepsManifests,
  };
}

function formatVersionOf(snapshot: Snapshot): number {
  const { metadata } = snapshot;
  if (mappingModeOf(snapshot) === "none") throw unfit("the table has no column mapping");
  if (property(metadata, "delta.enableIcebergCompatV3")) return 3;
  if (property(metadata, "delta.enableIcebergCompatV2") || property(metadata, "delta.enableIcebergCompatV1")) return 2;
  throw unfit("the table has no Iceberg compatibility enabled");
}

function nextSchema(snapshot: Snapshot, earlier: Schema | undefined): Schema {
  const fields = icebergFieldsOf(snapshot.schema);
  if (earlier !== undefined && JSON.stringify(earlier.fields) === JSON.stringify(fields)) return earlier;
  return { type: "struct", "schema-id": (earlier?.["schema-id"] ?? -1) + 1, fields };
}

/** A spec keeps its ids while it has the same columns. Its names follow theirs, so that no other column can take one. */
function nextSpec(snapshot: Snapshot, earlier: TableMetadata | undefined): PartitionSpec {
  const columns = partitionColumnsOf(snapshot).map(({ field }) => field);
  const old = earlier?.["partition-specs"][0];
  const isSame = old?.fields.map((field) => field["source-id"]).join() === columns.map(idOf).join();
  const firstFreeId = (earlier?.["last-partition-id"] ?? NO_PARTITION_ID) + 1;
  return {
    "spec-id": isSame ? old["spec-id"] : (old?.["spec-id"] ?? -1) + 1,
    fields: columns.map((column, index) => ({
      name: column.name,
      transform: "identity",
      "source-id": idOf(column),
      "field-id": isSame ? old.fields[index]["field-id"] : firstFreeId + index,
    })),
  };
}

/** A table that is replaced by a clone can have the same ids for other columns. */
function keepsPhysicalNames(earlier: string, later: string): boolean {
  if (earlier === later) return true;
  const namesIn = (mappings: readonly NameMapping[]): [number | undefined, string][] =>
    mappings.flatMap((one) => [[one["field-id"], one.names[0]], ...namesIn(one.fields ?? [])]);
  const before = new Map(namesIn(JSON.parse(earlier)));
  return namesIn(JSON.parse(later)).every(([id, name]) => (before.get(id) ?? name) === name);
}

function onlyPromotes(earlier: Schema, later: Schema): boolean {
  const before = new Map(typesIn(earlier));
  return typesIn(later).every(([id, type]) => isSameOrPromotion(before.get(id) ?? type, type));
}

/** A column that was dropped and is restored counts as changed, since its type in between is not known. */
function keepsTypes(earlier: Schema, later: Schema, lastEarlierId: number): boolean {
  const before = new Map(typesIn(earlier));
  return typesIn(later).every(([id, type]) => id > lastEarlierId || before.get(id) === type);
}

/** Each id below a type, with the name of its primitive type, or "struct", "list" or "map". */
function typesIn(outer: IcebergType): [id: number, type: string][] {
  return childrenOf(outer).flatMap(({ id, type }) => [
    [id, typeof type === "string" ? type : type.type],
    ...typesIn(type),
  ]);
}

function isSameOrPromotion(from: string, to: string): boolean {
  if (from === to || (from === "int" && to === "long") || (from === "float" && to === "double")) return true;
  const [narrow, wide] = [from, to].map((type) => /^decimal\((?<precision>\d+), (?<scale>\d+)\)$/.exec(type)?.groups);
  if (narrow === undefined || wide === undefined) return false;
  return narrow.scale === wide.scale && Number(narrow.precision) < Number(wide.precision);
}
