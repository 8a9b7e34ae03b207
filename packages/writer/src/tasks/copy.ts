import { type Batch, type Field, field, TYPES } from "@silt/kernel/data";
import { evaluate } from "@silt/kernel/expressions";
import {
  HIDDEN,
  type Output,
  outputOf,
  outputSchema,
  property,
  rowTrackingColumnsOf,
  schemaOf,
  type TableState,
} from "@silt/kernel/read";
import { fileFormat } from "@silt/kernel/write";
import type { StoredRows } from "@silt/parquet";
import type { DataFile, RowChoice } from "@silt/reader";
import { LONGEST_ENCODED_BOUND } from "../files/write-file.js";

/** How rows are carried from one file into another. */
export interface Carrying {
  /** The table's columns and then, if it tracks rows, their ids and commit versions. */
  readonly outputs: readonly Output[];
  /** The columns in which the new file keeps those ids and versions. */
  readonly extra: readonly Field[];
}

/** How a table's rows are carried, so that they keep their ids. */
export function carrying({ metadata }: TableState): Carrying {
  const tracking = rowTrackingColumnsOf(metadata);
  const hidden = tracking === undefined ? [] : [HIDDEN.rowId, HIDDEN.rowCommitVersion];
  const extra = tracking === undefined ? [] : [field(tracking.id, TYPES.long), field(tracking.version, TYPES.long)];
  return { outputs: [...schemaOf(metadata).fields, ...hidden].map(outputOf), extra };
}

/** Some outputs of rows that have the columns which they read. */
export function project(rows: Batch, outputs: readonly Output[]): Batch {
  return {
    schema: outputSchema(outputs),
    length: rows.length,
    columns: outputs.map(({ value }) => evaluate(value, rows)),
  };
}

/** Some rows of a file, left in their pages, if they can go that way into a new file of the same table and partition. */
export function storedRowsOf(file: DataFile, choice: RowChoice): AsyncIterable<StoredRows> | undefined {
  const { metadata } = file.table;
  const { schema, options } = fileFormat(file.table, carrying(file.table).extra);
  const names = schemaOf(metadata).fields.map(({ name }) => name);
  const stored = names.filter((name) => !metadata.partitionColumns.includes(name));
  // Only the encoder sees these rows, so the log's statistics must come from it.
  const areBoundsEnough = property(metadata, "delta.dataSkippingStringPrefixLength") <= LONGEST_ENCODED_BOUND;
  if (stored.length !== schema.fields.length || !areBoundsEnough) return undefined;
  return file.readStored(stored, { schema, compression: options.compression }, choice);
}
