import type { AddFile } from "../actions/actions.js";
import { setRows } from "../columns/bitmap.js";
import { bindCondition, schemaScope } from "../expressions/bind.js";
import { allOf, anyOf, type Bound, type Expression, FALSE, predicate, TRUE } from "../expressions/expression.js";
import { inSet } from "../expressions/functions/comparison.js";
import { expressionToSql } from "../expressions/syntax/print.js";
import { partitionColumnsOf } from "../features/stored-columns.js";
import { partitionKey, partitionValueOf } from "../metadata/partition-values.js";
import type { Operation } from "../requests/requests.js";
import { outputOf } from "../requests/scan-task.js";
import { pruneFiles } from "../skipping/prune.js";
import { loadFiles } from "../snapshot/load-files.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { type ChangePlan, planDelete, planRemoval } from "./change.js";
import { writeSpec } from "./tasks.js";
import type { Check } from "./write-rules.js";

/** Which rows an overwrite replaces; all by default. */
export interface Replaced {
  readonly replaceWhere?: Expression;
  /** The time zone that `replaceWhere` reads dates and times in. */
  readonly timeZone?: string;
  /** Only the partitions that the new files are in. */
  readonly dynamicPartitions?: boolean;
}

/** The condition of a `replaceWhere`, as a check that every new row must pass. */
export function replaceWhereChecks(
  { schema }: Snapshot,
  now: number,
  where: Expression | undefined,
  timeZone?: string,
): Check[] {
  if (where === undefined) return [];
  const condition = bindCondition(where, schemaScope(schema, now, timeZone));
  return [{ name: "replaceWhere", sql: expressionToSql(where), condition }];
}

/** Plans removing the rows that some new files replace. */
export function* planOverwrite(
  snapshot: Snapshot,
  now: number,
  added: readonly AddFile[],
  { replaceWhere, timeZone, dynamicPartitions }: Replaced,
): Operation<ChangePlan> {
  if (!dynamicPartitions) {
    const [check] = replaceWhereChecks(snapshot, now, replaceWhere, timeZone);
    return yield* planDelete(snapshot, writeSpec(snapshot, now, { changesRows: true }), check?.condition ?? TRUE);
  }
  const columns = partitionColumnsOf(snapshot);
  const keyOf = (file: AddFile): string => partitionKey(file.partitionValues, columns);
  const partitions = new Map(added.map((file) => [keyOf(file), file]));
  const where = partitionsOf(snapshot, [...partitions.values()]);
  const kept = yield* pruneFiles(snapshot, yield* loadFiles(snapshot), where);
  const files = yield* kept.filter(({ chunk, rows }) =>
    setRows(rows, chunk.length).filter((row) => partitions.has(keyOf(chunk.at(row)))),
  );
  return yield* planRemoval(snapshot, files, where, now);
}

/** A condition that holds in the partitions of some files, and in few others. */
function partitionsOf(snapshot: Snapshot, files: readonly AddFile[]): Bound {
  const tests = partitionColumnsOf(snapshot).map((column) => {
    const { value } = outputOf(column.field);
    const values = files.map((file) => partitionValueOf(file.partitionValues, column));
    return anyOf([
      inSet(
        value,
        values.filter((item) => item !== null),
      ),
      values.includes(null) ? predicate("isnull", value) : FALSE,
    ]);
  });
  return files.length === 0 ? FALSE : allOf(tests);
}
