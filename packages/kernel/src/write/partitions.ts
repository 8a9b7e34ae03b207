import type { PartitionValues } from "../actions/actions.js";
import type { Batch, Column } from "../columns/column.js";
import { concatColumns } from "../columns/concat.js";
import { valueReader } from "../columns/read.js";
import { type RowIndex, rowEquality } from "../columns/row-index.js";
import { DeltaError } from "../errors/delta-error.js";
import { partitionColumnsOf } from "../features/stored-columns.js";
import { formatPartitionValue, parsePartitionValue } from "../metadata/partition-values.js";
import type { PartitionColumn, TableState } from "../metadata/table-state.js";
import { fieldIndex } from "../schema/paths.js";
import type { Field } from "../schema/types.js";
import { showValue } from "../values/text.js";
import { compareValues, type Value } from "../values/value.js";

/** How many rows are tested together for being of one partition. */
const ROWS_AT_ONCE = 256;

/** The rows that belong to one partition. */
export interface PartitionRows {
  /** The same text for all rows of a partition, in any batch. */
  readonly key: string;
  readonly partitionValues: PartitionValues;
  /** Numbered across the batches. */
  readonly rows: Uint32Array;
}

/** The partition columns of some logical rows. */
export function partitionKeysOf(table: TableState, batches: readonly Batch[]): Column[] {
  return partitionColumnsOf(table).map(({ field }) => {
    const pieces = batches.map((batch) => batch.columns[fieldIndex(batch.schema, field.name)]);
    return concatColumns(field.type, pieces);
  });
}

/** The rows of each partition, in order of first appearance, from an index of their partition columns. */
export function* groupByPartition(
  table: TableState,
  keys: readonly Column[],
  index: RowIndex,
): Generator<PartitionRows> {
  const describe = describer(partitionColumnsOf(table), keys);
  for (const rows of index.groups()) yield { ...describe(rows[0]), rows };
}

/** Some rows of a batch, one after another, that belong to one partition. */
export interface PartitionRun extends Omit<PartitionRows, "rows"> {
  readonly start: number;
  readonly end: number;
}

/** Cuts a batch wherever its partition changes. Undefined if that gives more than `mostRuns` pieces. */
export function runsByPartition(table: TableState, batch: Batch, mostRuns: number): PartitionRun[] | undefined {
  const partitions = partitionColumnsOf(table);
  const keys = partitions.map(({ field }) => batch.columns[fieldIndex(batch.schema, field.name)]);
  const isSameKey = rowEquality(keys, keys);
  const starts = [0];
  for (let from = 1; from < batch.length && starts.length <= mostRuns; from += ROWS_AT_ONCE) {
    const to = Math.min(batch.length, from + ROWS_AT_ONCE);
    if (keys.every((key) => isSurelyConstant(key, from - 1, to))) continue;
    for (let row = from; row < to; row++) if (!isSameKey(row - 1, row)) starts.push(row);
  }
  if (starts.length > mostRuns) return undefined;
  const describe = describer(partitions, keys);
  return starts.map((start, index) => ({ ...describe(start), start, end: starts[index + 1] ?? batch.length }));
}

/** A quick test that some rows have one value, which knows only numbers without nulls. */
function isSurelyConstant(column: Column, start: number, end: number): boolean {
  if (column.layout !== "numbers" || column.validity !== null) return false;
  const { values } = column;
  for (let row = start + 1; row < end; row++) if (values[row] !== values[start]) return false;
  return true;
}

/** A function that tells which partition a row is in. */
function describer(
  partitions: readonly PartitionColumn[],
  keys: readonly Column[],
): (row: number) => Omit<PartitionRows, "rows"> {
  const readers = keys.map(valueReader);
  return (row) => {
    const texts = partitions.map(({ field }, column) => partitionText(readers[column](row), field, row));
    const entries = partitions.map(({ physicalName }, column) => [physicalName, texts[column]]);
    return { key: JSON.stringify(texts), partitionValues: Object.fromEntries(entries) };
  };
}

/** The log holds neither empty text nor bytes that are not text. */
function partitionText(value: Value, { name, type }: Field, row: number): string | null {
  const text = formatPartitionValue(value, type);
  const isBytes = type.kind === "string" || type.kind === "binary";
  if (!isBytes || compareValues(parsePartitionValue(text, type), value) === 0) return text;
  const details = { column: name, row: row + 1, value: showValue(value, type), type: "a partition value" };
  throw new DeltaError("INVALID_VALUE", details);
}
