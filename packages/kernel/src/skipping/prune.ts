import { actionColumn } from "../actions/action-columns.js";
import type { AddFile } from "../actions/actions.js";
import { andBits, type Bitmap, countBits, getBit, newBitmap, setRows } from "../columns/bitmap.js";
import { constantColumn } from "../columns/build.js";
import type { Column } from "../columns/column.js";
import { takeColumn } from "../columns/take.js";
import { selectRows } from "../expressions/evaluate.js";
import { allOf, type Bound, type BoundColumn, columnsOf, conjuncts, isConstant } from "../expressions/expression.js";
import { mappingModeOf, partitionColumnsOf } from "../features/stored-columns.js";
import { schemaOf } from "../metadata/of-metadata.js";
import { partitionValueColumn } from "../metadata/partition-values.js";
import type { PartitionColumn, TableState } from "../metadata/table-state.js";
import { pauseAfter } from "../requests/pauses.js";
import type { Operation } from "../requests/requests.js";
import { physicalPath } from "../schema/column-mapping.js";
import { findColumn, isWithin } from "../schema/paths.js";
import { structType } from "../schema/types.js";
import { typeChangesOf } from "../schema/widening.js";
import { Chunk } from "../snapshot/chunk.js";
import { FileSet, type Selection } from "../snapshot/file-set.js";
import { loadStatistics } from "../snapshot/load-statistics.js";
import { NUM_RECORDS, type Statistic } from "../statistics/parse.js";
import { impliedPartitionFilter } from "./generated-partitions.js";
import { mightMatch, type SkippingInput, type SkippingTest, skippingTest } from "./predicate.js";

/** Whether an expression reads partition columns alone, so that it is the same for all of a file's rows. */
export function isPartitionOnly(table: TableState, expression: Bound): boolean {
  return columnsOf(expression).every((column) => isPartitionColumn(table, column));
}

/** The files that might hold a row that meets a condition, by their partition values and then their statistics. */
export function* pruneFiles(table: TableState, files: FileSet, condition: Bound): Operation<FileSet> {
  if (isConstant(condition, true)) return files;
  const parts = conjuncts(condition);
  const onPartitions = allOf([
    ...parts.filter((part) => isPartitionOnly(table, part)),
    impliedPartitionFilter(table, condition),
  ]);
  const onRows = allOf(parts.filter((part) => !isPartitionOnly(table, part)));
  const tests = [onPartitions, onRows]
    .filter((part) => !isConstant(part, true))
    .map((part) => skippingTest(part, (column) => isPartitionColumn(table, column)));
  const kept: Selection[] = [];
  for (const selection of files.selections) {
    const { chunk } = selection;
    const derived = chunk.derived.size;
    let { rows } = selection;
    for (const test of tests)
      if (countBits(rows, chunk.length) > 0) rows = andBits(rows, yield* applyTest(table, chunk, test));
    if (countBits(rows, chunk.length) > 0) kept.push({ chunk, rows });
    if (chunk.derived.size > derived) yield* pauseAfter(chunk.length);
  }
  return new FileSet("add", kept);
}

/** Exactly those files whose partition meets a condition on partition columns. Skipping may keep more. */
export function* setInPartitions(table: TableState, files: FileSet, condition: Bound): Operation<FileSet> {
  if (isConstant(condition, true)) return files;
  const partitions = partitionColumnsOf(table);
  const schema = structType(partitions.map((column) => column.field));
  return yield* files.filter(({ chunk, rows }) => {
    const selected = setRows(rows, chunk.length);
    const columns = partitions.map((column) => takeColumn(partitionValuesOf(chunk, column), selected));
    const meets = selectRows(condition, { schema, length: selected.length, columns });
    return selected.filter((_, index) => getBit(meets, index));
  });
}

/** Those of some files that might hold a row that meets a condition. */
export function* filesThatMightMatch<File extends AddFile>(
  table: TableState,
  files: readonly File[],
  condition: Bound,
): Operation<File[]> {
  if (files.length === 0 || isConstant(condition, true)) return [...files];
  const all = { chunk: new Chunk("add", actionColumn("add", files)), rows: newBitmap(files.length, true) };
  const [kept] = (yield* pruneFiles(table, new FileSet("add", [all]), condition)).selections;
  return kept === undefined ? [] : files.filter((_, row) => getBit(kept.rows, row));
}

/** A partition column's values for a chunk's files. They are parsed once. */
export function partitionValuesOf(chunk: Chunk<"add">, column: PartitionColumn): Column {
  const key = JSON.stringify([column.physicalName, column.field.type]);
  const values = chunk.derived.get(key) ?? partitionValueColumn(chunk.member("partitionValues"), chunk.length, column);
  chunk.derived.set(key, values);
  return values;
}

/** The statistic that a skipping input stands for, or undefined for a column that files have none of. */
export function statisticFor(table: TableState, { kind, path, type }: SkippingInput): Statistic | undefined {
  if (kind === "numRecords") return NUM_RECORDS;
  const column = findColumn(schemaOf(table.metadata), path);
  if (kind === "value" || column === undefined) return undefined;
  const wasFloat = typeChangesOf(column.fields[column.fields.length - 1]).some(({ from }) => from.kind === "float");
  return { kind, path: physicalPath(column, mappingModeOf(table)), type, wasFloat };
}

function isPartitionColumn({ metadata }: TableState, { path }: BoundColumn): boolean {
  return metadata.partitionColumns.some((name) => isWithin(path, [name]));
}

function* applyTest(table: TableState, chunk: Chunk<"add">, test: SkippingTest): Operation<Bitmap> {
  const statistics = test.inputs.map((input) => statisticFor(table, input));
  const loaded = yield* loadStatistics(
    chunk,
    statistics.filter((statistic) => statistic !== undefined),
  );
  const partitions = partitionColumnsOf(table);
  const columns = test.inputs.map(({ kind, path, type }, index) => {
    const partition = kind === "value" ? partitions.find(({ field }) => isWithin(path, [field.name])) : undefined;
    if (partition !== undefined) return partitionValuesOf(chunk, partition);
    return (statistics[index] && loaded.shift()) ?? constantColumn(type, null, chunk.length);
  });
  return mightMatch(test, columns, chunk.length);
}
