// Delta's `add` actions as Iceberg's data files and deletion vectors.
import { buildColumn, columnValues, type DataType, isNested, leafColumns, TYPES, type Value } from "@silt/kernel/data";
import {
  type AddFile,
  fileLocation,
  type Operation,
  parseStatistics,
  partitionColumnsOf,
  partitionValueOf,
  readDeletionVector,
  recordCountOf,
  type Snapshot,
  statisticFor,
} from "@silt/kernel/read";
import { CONTENT, type ContentFile, type Metric } from "../format/manifest.js";
import { encodeVectorFile } from "../format/puffin.js";
import { encodeBound } from "../format/values.js";
import type { NewFiles } from "./new-files.js";
import { idOf, unfit } from "./schema.js";

/** One column's statistics, with a value for each file. */
interface ColumnStatistics {
  readonly id: number;
  readonly type: DataType;
  readonly minimums: readonly Value[];
  readonly maximums: readonly Value[];
  readonly nullCounts: readonly Value[];
}

/** The columns that have statistics, and the three statistics of each. */
interface StatisticsLayout {
  readonly leaves: ReturnType<typeof leafColumns>;
  readonly wanted: Parameters<typeof parseStatistics>[2];
}

const layouts = new WeakMap<Snapshot["metadata"], StatisticsLayout>();

/** A file's partition values, in the order of the table's partition columns. */
export function partitionReader(snapshot: Snapshot): (file: AddFile) => Value[] {
  const columns = partitionColumnsOf(snapshot);
  return (file) => columns.map((column) => partitionValueOf(file.partitionValues, column));
}

/** Describes some data files. */
export function dataFilesOf(snapshot: Snapshot, files: readonly AddFile[]): ContentFile[] {
  const columns = statisticsOf(snapshot, files);
  const partitionOf = partitionReader(snapshot);
  return files.map((file, row) => {
    const location = fileLocation(snapshot.root, file.path);
    const rows = recordCountOf(file);
    if (rows === undefined) throw unfit(`the log has no row count for ${location}`);
    const metrics = <T>(metricOf: (column: ColumnStatistics) => T | undefined): Metric<T>[] => {
      const found: Metric<T>[] = [];
      for (const column of columns) {
        const value = metricOf(column);
        if (value !== undefined) found.push({ key: column.id, value });
      }
      return found;
    };
    const nulls = metrics(({ nullCounts }) => exactNullCount(nullCounts[row], file, rows));
    return {
      content: CONTENT.data,
      file_path: location,
      file_format: "PARQUET",
      partition: partitionOf(file),
      record_count: rows,
      file_size_in_bytes: file.size,
      value_counts: nulls.map(({ key }) => ({ key, value: rows })),
      null_value_counts: nulls,
      lower_bounds: metrics(({ minimums, type }) => encodeBound(minimums[row], type, "lower")),
      upper_bounds: metrics(({ maximums, type }) => encodeBound(maximums[row], type, "upper")),
      first_row_id: file.baseRowId === undefined ? null : Number(file.baseRowId),
    };
  });
}

/** Copies a file's deletion vector into a Puffin file, and describes that. */
export function* copyVector(snapshot: Snapshot, file: AddFile, newFiles: NewFiles): Operation<ContentFile> {
  const dataFile = fileLocation(snapshot.root, file.path);
  const deleted = yield* readDeletionVector(snapshot.root, file.deletionVector);
  const { bytes, offset, length } = encodeVectorFile(dataFile, deleted);
  return {
    content: CONTENT.positionDeletes,
    file_path: yield* newFiles.add("puffin", bytes),
    file_format: "PUFFIN",
    partition: partitionReader(snapshot)(file),
    record_count: deleted.length,
    file_size_in_bytes: bytes.length,
    referenced_data_file: dataFile,
    content_offset: offset,
    content_size_in_bytes: length,
  };
}

/** The kernel widens the bounds that writers cut or round, so each holds for every value in its file. */
function statisticsOf(snapshot: Snapshot, files: readonly AddFile[]): ColumnStatistics[] {
  const { leaves, wanted } = layouts.get(snapshot.metadata) ?? statisticsLayout(snapshot);
  layouts.set(snapshot.metadata, { leaves, wanted });
  const texts = files.map(({ stats }) => stats ?? null);
  const parsed = parseStatistics(buildColumn(TYPES.string, texts), files.length, wanted).map(columnValues);
  return leaves.map(({ fields, type }, index) => {
    const [minimums, maximums, nullCounts] = parsed.slice(3 * index, 3 * index + 3);
    return { id: idOf(fields[fields.length - 1]), type, minimums, maximums, nullCounts };
  });
}

function statisticsLayout(snapshot: Snapshot): StatisticsLayout {
  const leaves = leafColumns(snapshot.schema).filter(
    ({ path, type }) => !isNested(type) && !snapshot.metadata.partitionColumns.includes(path[0]),
  );
  const wanted = leaves.flatMap(({ path, type }) => [
    statisticFor(snapshot, { kind: "minValues", path, type }),
    statisticFor(snapshot, { kind: "maxValues", path, type }),
    statisticFor(snapshot, { kind: "nullCount", path, type: TYPES.double }),
  ]);
  return { leaves, wanted: wanted.filter((statistic) => statistic !== undefined) };
}

/** Beside a deletion vector, Delta's count says only whether no value is null, or all are. */
function exactNullCount(count: Value, file: AddFile, rows: number): number | undefined {
  if (typeof count !== "number") return undefined;
  return file.deletionVector === undefined || count === 0 || count === rows ? count : undefined;
}
