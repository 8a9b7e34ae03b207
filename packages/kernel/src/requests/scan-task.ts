import type { AddFile, DeletionVector } from "../actions/actions.js";
import type { Bound, BoundColumn } from "../expressions/expression.js";
import type { TableState } from "../metadata/table-state.js";
import { type DataType, type Field, type StructType, structType, TYPES } from "../schema/types.js";

/** One column of a scan's result. */
export interface Output {
  readonly field: Field;
  readonly value: Bound;
}

/** Reading one file: its rows that are not deleted and that meet the filter, as logical columns. */
export interface ScanTask {
  readonly table: TableState;
  readonly file: AddFile;
  readonly outputs: readonly Output[];
  readonly filter: Bound;
  /** Only the rows that this vector marks. */
  readonly within?: DeletionVector;
}

/** Hidden columns have names that no table's column has. */
function hidden(name: string, type: DataType): BoundColumn {
  return { kind: "column", path: [`\0${name}`], type };
}

/** The columns that a scan can give beside the table's own. */
export const HIDDEN = {
  /** The file's path, as the log spells it. */
  filePath: hidden("_file_path", TYPES.string),
  /** The row's physical position in its file. */
  rowIndex: hidden("_row_index", TYPES.long),
  rowId: hidden("_row_id", TYPES.long),
  rowCommitVersion: hidden("_row_commit_version", TYPES.long),
  changeType: hidden("_change_type", TYPES.string),
  commitVersion: hidden("_commit_version", TYPES.long),
  commitTimestamp: hidden("_commit_timestamp", TYPES.timestamp),
} as const;

/** The name under which users know a hidden column. */
export function visibleName({ path }: BoundColumn): string {
  return path[0].replace("\0", "");
}

/** An output that is a top-level column under its own name. */
export function outputOf(column: Field | BoundColumn): Output {
  if (!("kind" in column)) return { field: column, value: { kind: "column", path: [column.name], type: column.type } };
  return { field: { name: column.path[0], type: column.type, nullable: true, metadata: {} }, value: column };
}

/** All the files of a scan give batches of one schema, so that what is made of it is made once. */
const outputSchemas = new WeakMap<readonly Output[], StructType>();

/** The schema of some outputs. */
export function outputSchema(outputs: readonly Output[]): StructType {
  const schema = outputSchemas.get(outputs) ?? structType(outputs.map((output) => output.field));
  outputSchemas.set(outputs, schema);
  return schema;
}
