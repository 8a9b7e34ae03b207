// Iceberg's table metadata, under the names that its JSON has. Only what Silt reads or writes is declared.
import { type Dictionary, encodeUtf8, type Json } from "@silt/kernel/data";
import type { Int64 } from "@silt/kernel/read";

/** A column, or a field of a struct. */
export interface IcebergField {
  readonly id: number;
  readonly name: string;
  readonly required: boolean;
  readonly type: IcebergType;
  readonly doc?: string;
  /** The value in files that were written before the field was added. */
  readonly "initial-default"?: Json;
}

/** Named fields. */
export interface IcebergStruct {
  readonly type: "struct";
  readonly fields: readonly IcebergField[];
}

/** Any Iceberg type. A primitive one is its name, such as `long` or `decimal(9, 2)`. */
export type IcebergType =
  | string
  | IcebergStruct
  | {
      readonly type: "list";
      readonly "element-id": number;
      readonly element: IcebergType;
      readonly "element-required": boolean;
    }
  | {
      readonly type: "map";
      readonly "key-id": number;
      readonly key: IcebergType;
      readonly "value-id": number;
      readonly value: IcebergType;
      readonly "value-required": boolean;
    };

/** A table's columns at some time. */
export interface Schema extends IcebergStruct {
  readonly "schema-id": number;
}

/** One value of a file's partition: a column, or a function of it. */
export interface PartitionField {
  readonly name: string;
  readonly transform: string;
  readonly "source-id": number;
  readonly "field-id": number;
}

/** How files are partitioned. */
export interface PartitionSpec {
  readonly "spec-id": number;
  readonly fields: readonly PartitionField[];
}

/** The id of a field in data files that have names and no ids. */
export interface NameMapping {
  readonly "field-id"?: number;
  readonly names: readonly string[];
  readonly fields?: readonly NameMapping[];
}

/** The table property that holds the name mapping, as JSON. */
export const NAME_MAPPING = "schema.name-mapping.default";

/** The table's files at some time. */
export interface IcebergSnapshot {
  readonly "snapshot-id": Int64;
  readonly "parent-snapshot-id"?: Int64;
  readonly "sequence-number": number;
  readonly "timestamp-ms": number;
  readonly "manifest-list": string;
  readonly summary: Dictionary<string>;
  readonly "schema-id": number;
  readonly "first-row-id"?: number;
  readonly "added-rows"?: number;
}

/** The contents of a `.metadata.json` file of format 2 or 3. */
export interface TableMetadata {
  readonly "format-version": number;
  readonly "table-uuid": string;
  readonly location: string;
  readonly "last-sequence-number": number;
  readonly "last-updated-ms": number;
  readonly "last-column-id": number;
  readonly schemas: readonly Schema[];
  readonly "current-schema-id": number;
  readonly "partition-specs": readonly PartitionSpec[];
  readonly "default-spec-id": number;
  readonly "last-partition-id": number;
  readonly "sort-orders": readonly { readonly "order-id": number; readonly fields: readonly Json[] }[];
  readonly "default-sort-order-id": number;
  readonly properties: Dictionary<string>;
  readonly "current-snapshot-id": Int64;
  readonly refs: Dictionary<{ readonly "snapshot-id": Int64; readonly type: string }>;
  /** Silt keeps them oldest first. */
  readonly snapshots: readonly IcebergSnapshot[];
  readonly "snapshot-log": readonly { readonly "snapshot-id": Int64; readonly "timestamp-ms": number }[];
  readonly "next-row-id"?: number;
}

/** The fields of a struct, the element of a list, or the key and value of a map. */
export function childrenOf(type: IcebergType): readonly Pick<IcebergField, "id" | "type">[] {
  if (typeof type === "string") return [];
  if (type.type === "struct") return type.fields;
  if (type.type === "list") return [{ id: type["element-id"], type: type.element }];
  return [
    { id: type["key-id"], type: type.key },
    { id: type["value-id"], type: type.value },
  ];
}

/** Most of a metadata file is the snapshots of the one before it, so each is turned into text once. */
const snapshotTexts = new WeakMap<IcebergSnapshot, string>();

/** The bytes of a `.metadata.json` file. */
export function encodeMetadata({ snapshots, ...others }: TableMetadata): Uint8Array {
  const texts = snapshots.map((snapshot) => {
    const text = snapshotTexts.get(snapshot) ?? JSON.stringify(snapshot);
    snapshotTexts.set(snapshot, text);
    return text;
  });
  const withoutLastBrace = JSON.stringify(others).slice(0, -1);
  return encodeUtf8(`${withoutLastBrace},"snapshots":[${texts.join()}]}`);
}
