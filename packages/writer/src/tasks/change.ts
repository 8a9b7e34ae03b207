import { type Batch, type Column, constantColumn } from "@silt/kernel/data";
import { type BoundColumn, columnsOf, evaluate, TRUE } from "@silt/kernel/expressions";
import {
  type Action,
  type AddFile,
  generationOf,
  HIDDEN,
  type Mask,
  maskFiles,
  outputOf,
  partitionColumnsOf,
  property,
  removalOf,
  schemaOf,
} from "@silt/kernel/read";
import { type ChangeTask, type Clause, type RowCounts, type TaskResult, usesDeletionVectors } from "@silt/kernel/write";
import {
  candidateRows,
  DataFile,
  drive,
  type FileRows,
  inOrder,
  mapConcurrently,
  type RowChoice,
  withoutRows,
} from "@silt/reader";
import type { Rows } from "../files/batch-queue.js";
import { writeFiles, writePartition } from "../files/write-files.js";
import type { WriteHost } from "../host.js";
import { assignedColumns, columnsForUpdate } from "../rows/assign.js";
import { RowCompleter } from "../rows/complete.js";
import { withColumns } from "../rows/extend.js";
import { type Affected, byClause, findAffected, type Matches, readJoined } from "./affected-rows.js";
import { type RecordChange, withChangeLog } from "./change-log.js";
import { type Carrying, carrying, project, storedRowsOf } from "./copy.js";

/** A file in which some clause takes some rows. */
interface Touched {
  readonly file: DataFile;
  readonly affected: Affected;
}

/** What a change task needs besides its plain data. */
export interface ChangeOptions {
  /** For a MERGE: the rows of a file that join the source. */
  matchesIn?(file: AddFile): Promise<Matches | undefined>;
  onFileDone?(): void;
}

/** Deletes and updates rows: by deletion vectors where the table has them, and otherwise by copying their files. */
export async function runChange(host: WriteHost, task: ChangeTask, options: ChangeOptions = {}): Promise<TaskResult> {
  const counts: RowCounts = {};
  const actions = await withChangeLog(host, task.spec, (record) => {
    const change = new Change(host, task, options, record, counts);
    const { table } = task.spec;
    if (usesDeletionVectors(table)) return change.byVectors();
    return property(table.metadata, "delta.autoOptimize.optimizeWrite")
      ? change.byCopyingTogether()
      : change.byCopying();
  });
  return { actions, counts };
}

class Change {
  readonly #carrying: Carrying;
  #completer: RowCompleter | undefined;

  constructor(
    private readonly host: WriteHost,
    private readonly task: ChangeTask,
    private readonly options: ChangeOptions,
    private readonly record: RecordChange,
    private readonly counts: RowCounts,
  ) {
    this.#carrying = carrying(task.spec.table);
  }

  /** Marks the old rows as deleted, in one vector file, and writes all updated rows together. */
  async byVectors(): Promise<Action[]> {
    const { host, task } = this;
    const masks: Mask[] = [];
    const updated = inOrder(
      task.files,
      () => (this.options.matchesIn === undefined ? 1 / 8 : 1 / 2),
      (add) => this.#maskFile(add, masks),
    );
    const written = await writeFiles(host, { spec: task.spec, extra: this.#carrying.extra }, updated);
    masks.sort((a, b) => (a.file.path < b.file.path ? -1 : 1));
    const masked = await drive(host, maskFiles(task.spec.table.root, masks, true));
    const removes = masks.map(({ file }) => ({ remove: removalOf(file, task.spec.now, true) }));
    return [...removes, ...[...masked, ...written].flatMap((add) => (add === undefined ? [] : [{ add }]))];
  }

  /** Writes each touched file anew: the rows that stay, then those that were updated. */
  async byCopying(): Promise<Action[]> {
    const { spec, files, clauses } = this.task;
    const mightMove = partitionColumnsOf(spec.table).some(({ field }) =>
      clauses.some(
        ({ set }) =>
          set !== undefined && (generationOf(field) !== undefined || set.some(({ path }) => path[0] === field.name)),
      ),
    );
    const results = await mapConcurrently(files, 3, async (add): Promise<Action[]> => {
      const touched = await this.#examine(add);
      const to = {
        spec: { ...spec, targetFileSize: Math.max(spec.targetFileSize, 2 * add.size) },
        extra: this.#carrying.extra,
      };
      const written =
        touched &&
        (await (mightMove
          ? writeFiles(this.host, to, this.#rewrittenRows(touched))
          : writePartition(
              this.host,
              { ...to, partitionValues: add.partitionValues },
              this.#rewrittenInPlace(touched),
            )));
      this.options.onFileDone?.();
      return written === undefined
        ? []
        : [{ remove: removalOf(add, spec.now, true) }, ...written.map((file) => ({ add: file }))];
    });
    return results.flat();
  }

  /** Writes the rows of all touched files together. That makes fewer files, but mixes their ranges. */
  async byCopyingTogether(): Promise<Action[]> {
    const { spec } = this.task;
    const removed: AddFile[] = [];
    const written = await writeFiles(this.host, { spec, extra: this.#carrying.extra }, this.#copiedRows(removed));
    return [
      ...removed.map((file) => ({ remove: removalOf(file, spec.now, true) })),
      ...written.map((add) => ({ add })),
    ];
  }

  async *#copiedRows(removed: AddFile[]): AsyncGenerator<Batch> {
    for (const add of this.task.files) {
      const touched = await this.#examine(add);
      if (touched !== undefined) {
        removed.push(add);
        yield* this.#rewrittenRows(touched);
      }
      this.options.onFileDone?.();
    }
  }

  async *#maskFile(add: AddFile, masks: Mask[]): AsyncGenerator<Batch> {
    const touched = await this.#examine(add);
    if (touched !== undefined) {
      masks.push({ file: add, physicalRows: touched.file.parquet.rowCount, positions: touched.affected.all });
      yield* this.#updatedRows(touched);
    }
    this.options.onFileDone?.();
  }

  async #examine(add: AddFile): Promise<Touched | undefined> {
    const file = await DataFile.open(this.host, this.task.spec.table, add);
    const affected = await findAffected(file, this.task.clauses, await this.options.matchesIn?.(add));
    return affected.all.length === 0 ? undefined : { file, affected };
  }

  /** The rows of a new file in the same partition. Those that stay are not decoded, if that can be avoided. */
  async *#rewrittenInPlace(touched: Touched): AsyncGenerator<Rows> {
    const stored = storedRowsOf(touched.file, await stayingRows(touched));
    if (stored === undefined) return yield* this.#rewrittenRows(touched);
    for await (const rows of stored) {
      this.#count("copied", rows.length);
      yield rows;
    }
    yield* this.#updatedRows(touched);
  }

  async *#rewrittenRows(touched: Touched): AsyncGenerator<Batch> {
    const { outputs } = this.#carrying;
    const columns = outputs.flatMap(({ value }) => columnsOf(value));
    for await (const { batch } of touched.file.read(columns, await stayingRows(touched))) {
      this.#count("copied", batch.length);
      yield project(batch, outputs);
    }
    yield* this.#updatedRows(touched);
  }

  /** Applies the clauses to a file's affected rows: counts them, records their changes, and gives the updated ones. */
  async *#updatedRows({ file, affected: { matched, unmatched } }: Touched): AsyncGenerator<Batch> {
    for (const side of [true, false]) {
      const clauses = this.task.clauses.filter(({ isMatched }) => isMatched === side);
      const positions = side ? matched?.positions : unmatched;
      if (positions === undefined || positions.length === 0) continue;
      // An affected row is taken by the last clause if by no other, so its condition need not be read again.
      const decided = clauses.map((clause, index) =>
        index === clauses.length - 1 ? { ...clause, when: TRUE } : clause,
      );
      const columns = decided.flatMap((clause) => this.#columnsFor(clause));
      const rows =
        side && matched !== undefined
          ? readJoined(file, columns, matched)
          : batchesOf(file.read(columns, { rows: positions }));
      for await (const batch of rows)
        for (const [clause, taken] of byClause(batch, decided)) yield* this.#apply(clause, taken);
    }
  }

  #columnsFor({ when, set }: Clause): BoundColumn[] {
    const { table, recordsChanges } = this.task.spec;
    const schema = schemaOf(table.metadata);
    const whole = recordsChanges ? schema.fields.flatMap((field) => columnsOf(outputOf(field).value)) : [];
    const forUpdate =
      set === undefined
        ? []
        : [...columnsForUpdate(schema, set), ...(this.#carrying.extra.length > 0 ? [HIDDEN.rowId] : [])];
    return [...columnsOf(when), ...whole, ...forUpdate];
  }

  async *#apply({ isMatched, set }: Clause, rows: Batch): AsyncGenerator<Batch> {
    const { spec } = this.task;
    const schema = schemaOf(spec.table.metadata);
    if (spec.recordsChanges)
      await this.record(set === undefined ? "delete" : "update_preimage", project(rows, schema.fields.map(outputOf)));
    if (set === undefined) return this.#count(isMatched ? "matchedDeleted" : "deleted", rows.length);
    this.#count(isMatched ? "matchedUpdated" : "updated", rows.length);
    this.#completer ??= new RowCompleter(spec);
    const updated = this.#completer.complete(assignedColumns(rows, schema, set, "update"), "update");
    await this.record("update_postimage", updated);
    // An updated row keeps its id. Its commit version is left null, and so becomes that of this commit.
    const tracking = this.#carrying.extra.map(({ name, type }, index): [string, Column] => [
      name,
      index === 0 ? evaluate(HIDDEN.rowId, rows) : constantColumn(type, null, rows.length),
    ]);
    yield withColumns(updated, tracking);
  }

  #count(name: keyof RowCounts, rows: number): void {
    this.counts[name] = (this.counts[name] ?? 0) + rows;
  }
}

async function stayingRows({ file, affected }: Touched): Promise<RowChoice> {
  return withoutRows(await candidateRows(file, TRUE), affected.all);
}

async function* batchesOf(rows: AsyncIterable<FileRows>): AsyncGenerator<Batch> {
  for await (const { batch } of rows) yield batch;
}
