import { type AddFile, actionsOf } from "../actions/actions.js";
import { getBit } from "../columns/bitmap.js";
import { buildBatch } from "../columns/build.js";
import { removalsOf } from "../commit/bulk-removal.js";
import { type Reads, readsOf } from "../commit/transaction.js";
import { DeltaError } from "../errors/delta-error.js";
import { selectRows } from "../expressions/evaluate.js";
import { type Bound, TRUE } from "../expressions/expression.js";
import { partitionColumnsOf } from "../features/stored-columns.js";
import { partitionValueOf } from "../metadata/partition-values.js";
import { property } from "../metadata/properties.js";
import type { TableState } from "../metadata/table-state.js";
import type { Operation } from "../requests/requests.js";
import { countInLog } from "../scan/count.js";
import { findFiles } from "../scan/plan.js";
import { structType } from "../schema/types.js";
import { isPartitionOnly, pruneFiles, setInPartitions } from "../skipping/prune.js";
import type { FileSet } from "../snapshot/file-set.js";
import { loadFiles } from "../snapshot/load-files.js";
import type { Snapshot } from "../snapshot/snapshot.js";
import { type Assignment, type ChangeTask, type Clause, packFiles, type TaskResult, type WriteSpec } from "./tasks.js";

/** The files that one task changes. It writes one vector file, and one file of updated rows, for them all. */
const TASK_BYTES = 256 * 1024 * 1024;

/** A change of rows: what the log alone can do, the tasks that do the rest, and what all of it depends on. */
export interface ChangePlan {
  readonly done: TaskResult;
  readonly tasks: readonly ChangeTask[];
  readonly reads: Reads;
}

/** Plans deleting the rows that meet a condition. Whole partitions go by the log alone. */
export function* planDelete(snapshot: Snapshot, spec: WriteSpec, where: Bound): Operation<ChangePlan> {
  if (!isPartitionOnly(snapshot, where)) {
    return yield* planClause(snapshot, spec, { isMatched: false, when: where }, "DELETE");
  }
  const kept = yield* pruneFiles(snapshot, yield* loadFiles(snapshot), where);
  return yield* planRemoval(snapshot, yield* setInPartitions(snapshot, kept, where), where, spec.now);
}

/** Plans removing whole files, which were found by a condition. */
export function* planRemoval(table: TableState, files: FileSet, where: Bound, now: number): Operation<ChangePlan> {
  const { counted, others } = yield* countInLog(table, files, TRUE);
  const removals = yield* removalsOf(files, now);
  const done = { ...removals, counts: others.count === 0 ? { deleted: counted } : {} };
  return { done, tasks: [], reads: readsOf(where, actionsOf(removals.actions, "remove")) };
}

/** Plans updating the rows that meet a condition. */
export function* planUpdate(
  snapshot: Snapshot,
  spec: WriteSpec,
  where: Bound,
  set: readonly Assignment[],
): Operation<ChangePlan> {
  return yield* planClause(snapshot, spec, { isMatched: false, when: where, set }, "UPDATE");
}

/** The tasks that apply some clauses to some files. */
export function changeTasks(spec: WriteSpec, files: readonly AddFile[], clauses: readonly Clause[]): ChangeTask[] {
  return packFiles(files, TASK_BYTES, (file) => file.size).map((group) => ({
    kind: "change",
    spec,
    files: group,
    clauses,
  }));
}

/** Exactly those files whose partition meets a condition on partition columns. Skipping may keep more. */
export function filesInPartitions(table: TableState, files: readonly AddFile[], condition: Bound): AddFile[] {
  const columns = partitionColumnsOf(table);
  const rows = files.map((file) => columns.map((column) => partitionValueOf(file.partitionValues, column)));
  const chosen = selectRows(condition, buildBatch(structType(columns.map((column) => column.field)), rows));
  return files.filter((_, row) => getBit(chosen, row));
}

/** Refuses a change of rows in an append-only table, before any work is done. */
export function checkChangeable({ metadata }: TableState, operation: string): void {
  if (property(metadata, "delta.appendOnly")) throw new DeltaError("APPEND_ONLY", { operation });
}

function* planClause(snapshot: Snapshot, spec: WriteSpec, clause: Clause, operation: string): Operation<ChangePlan> {
  checkChangeable(snapshot, operation);
  const files = yield* findFiles(snapshot, clause.when);
  return {
    done: { actions: [], counts: {} },
    tasks: changeTasks(spec, files, [clause]),
    reads: readsOf(clause.when, files),
  };
}
