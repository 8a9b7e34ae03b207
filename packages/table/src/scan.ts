import {
  type Batch,
  type Dictionary,
  internalError,
  lookup,
  type StructType,
  sliceBatch,
  splitBatch,
} from "@silt/kernel/data";
import { expressionToSql, isConstant } from "@silt/kernel/expressions";
import {
  fileLocation,
  isPartitionOnly,
  liveRowCountOf,
  partitionColumnsOf,
  type ScanPlan,
  type ScanTask,
} from "@silt/kernel/read";
import { filesInPartitions } from "@silt/kernel/write";
import { checkOptions } from "@silt/options";
import {
  checkSignal,
  collect,
  DataFile,
  DIVISIBLE,
  type Divisible,
  divisibleOf,
  divisibleStream,
  hostUnder,
  mapConcurrently,
  matchingRowGroups,
  readTasks,
  shareThread,
  toJsonRows,
  toRows,
} from "@silt/reader";
import { untilAborted } from "@silt/storage/signals";
import { observe, observeItems } from "@silt/storage/telemetry";
import type { Table as ArrowTable, RecordBatch } from "apache-arrow";
import type { TableHost } from "./connection.js";
import type { ExportResult } from "./export.js";
import { type JsonOf, jsonStream } from "./json.js";
import { limitFor, readWithinBudget } from "./memory-budget.js";
import {
  EXPLAIN_RULES,
  EXPORT_RULES,
  type ExplainOptions,
  type ExportOptions,
  type JsonStreamOptions,
  type ScanOptions,
} from "./options/index.js";
import { sortedRows } from "./order/sorted-rows.js";
import { divisibleScan } from "./scan-shares.js";

/** About how much memory a scan takes: for each byte of small files, and at most, since it reads only so far ahead. */
const BYTES_PER_FILE_BYTE = 4;
const MOST_BYTES_READ_AHEAD = 64 * 1024 ** 2;

const OBJECTS_AT_ONCE = 8192;

/** A data file that a scan reads. */
export interface ScannedFile {
  /** As the log spells it. */
  readonly path: string;
  readonly location: string;
  readonly size: number;
  /** As text, by the columns' names. */
  readonly partitionValues: Dictionary<string | null>;
  /** How many of its rows a deletion vector removes. */
  readonly deletedRows: number;
}

/** What a scan reads and what it skips. */
export interface Explanation {
  readonly version: number;
  /** The condition as it is evaluated. */
  readonly filter: string;
  readonly filesTotal: number;
  readonly filesRead: number;
  readonly filesSkipped: number;
  /** The size of the files that are read; only some of their columns and row groups may be. */
  readonly bytesRead: number;
  /** In the files that are read. These two are given only on request, since footers have to be read for them. */
  readonly rowGroupsTotal?: number;
  readonly rowGroupsRead?: number;
}

/** What a scan asks of its plan. */
export interface PlanRequest {
  /** Set if only the number of rows is wanted. */
  readonly isCount?: boolean;
  /** Columns in place of the caller's. */
  readonly select?: readonly string[];
}

/** Makes a scan's plan. Later calls plan the same version. A count's plan may have `counted` rows besides its tasks. */
export type Planner = (request: PlanRequest) => Promise<ScanPlan & { readonly counted?: number }>;

/** What telemetry calls a scan. */
export interface ScanLabel {
  readonly operation: string;
  readonly table?: string;
}

const internals = new WeakMap<Scan<unknown>, { plan(): Promise<ScanPlan>; batches(): AsyncGenerator<Batch> }>();

/** Some rows of one version of a table. Nothing is read until it is used, and it can be used more than once. */
export class Scan<Row = Record<string, unknown>> implements AsyncIterable<Row> {
  readonly #host: TableHost;
  readonly #planner: Planner;
  readonly #label: ScanLabel;
  readonly #orderBy: readonly string[];
  readonly #offset: number;
  readonly #limit: number;
  #planned: Promise<ScanPlan> | undefined;

  /** @internal */
  constructor(host: TableHost, planner: Planner, options: ScanOptions, label: ScanLabel = { operation: "scan" }) {
    const { orderBy = [], offset = 0, limit = Infinity, signal, onProgress } = options;
    this.#host = { ...hostUnder(signal, host), onProgress };
    this.#label = label;
    this.#planner = planner;
    this.#orderBy = orderBy;
    this.#offset = offset;
    this.#limit = limit;
    Object.defineProperty(this, DIVISIBLE, { value: () => this.#divisible() });
    internals.set(this, {
      plan: () => this.#plan(),
      batches: () => divisibleStream(this.#batches(), divisibleOf(this)),
    });
  }

  /** The rows, one at a time. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Row> {
    for await (const batch of this.#smallBatches()) {
      for (const row of toRows(batch)) {
        checkSignal(this.#host);
        yield row as Row;
      }
    }
  }

  /** The rows as Arrow record batches, as they are read. */
  batches(): AsyncGenerator<RecordBatch> {
    return divisibleStream(this.#recordBatches(), () => this.#divisible());
  }

  async *#recordBatches(): AsyncGenerator<RecordBatch> {
    let arrow: typeof import("@silt/reader/arrow") | undefined;
    for await (const batch of this.#batches()) {
      // Arrow is loaded while the next rows are being decoded.
      arrow ??= await import("@silt/reader/arrow");
      yield arrow.toRecordBatch(batch);
    }
  }

  /** Other machines can read a scan's files, unless its rows are ordered or counted off, or its keys are vended. */
  async #divisible(): Promise<Divisible | undefined> {
    const isWhole = this.#orderBy.length === 0 && this.#offset === 0 && this.#limit === Infinity;
    if (!isWhole || this.#host.place?.store !== undefined) return undefined;
    return divisibleScan(await this.#plan(), this.#host.storage);
  }

  /** All the rows as an Arrow table. */
  async toArrow(): Promise<ArrowTable> {
    const { toArrowTable } = await import("@silt/reader/arrow");
    return toArrowTable(await this.schema(), await collect(this.#batches()));
  }

  /** All the rows. */
  async toArray(): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const batch of this.#smallBatches()) for (const row of toRows(batch)) rows.push(row as Row);
    return rows;
  }

  /** All the rows in their JSON form, which `JSON.stringify` takes without loss and writes take back. */
  async toJsonRows(): Promise<JsonOf<Row>[]> {
    const rows: JsonOf<Row>[] = [];
    for await (const batch of this.#smallBatches()) for (const row of toJsonRows(batch)) rows.push(row as JsonOf<Row>);
    return rows;
  }

  /** The text of the rows' JSON form as they are read, such as for the body of a response. */
  toJsonStream(options: JsonStreamOptions = {}): ReadableStream<Uint8Array> {
    return jsonStream(this.#batches(), options);
  }

  /** Writes the rows to one Parquet file, which appears whole or not at all, or to a folder of them. It may be on any store. */
  async toParquet(uri: string | URL, options: ExportOptions = {}): Promise<ExportResult> {
    checkOptions(options, EXPORT_RULES);
    const { parquet, storage, signal, executor } = this.#host;
    const schema = await untilAborted(this.schema(), options.signal);
    const { exportParquet } = await import("./export.js");
    return exportParquet({ schema, batches: batchesOf(this) }, uri, options, { parquet, storage, signal, executor });
  }

  /** How many rows there are. Files whose rows all count are counted from the log. */
  count(): Promise<number> {
    return observe("count", this.#label.table, () => this.#count());
  }

  async #count(): Promise<number> {
    checkSignal(this.#host);
    const { tasks, counted = 0 } = await this.#planner({ isCount: true });
    const known = tasks.map(countFromLog);
    let count = known.reduce((sum: number, rows) => sum + (rows ?? 0), counted);
    const unknown = tasks.filter((_, index) => known[index] === undefined).map((task) => ({ ...task, outputs: [] }));
    const end = this.#offset + this.#limit;
    for await (const batch of this.#readWithinBudget(count < end ? unknown : [])) {
      count += batch.length;
      if (count >= end) break;
    }
    return Math.max(0, Math.min(count, end) - this.#offset);
  }

  /** The columns of the rows. */
  async schema(): Promise<StructType> {
    return (await this.#plan()).schema;
  }

  /** The files that are left after skipping. */
  async files(): Promise<ScannedFile[]> {
    const { tasks } = await this.#plan();
    const partitions = tasks.length === 0 ? [] : partitionColumnsOf(tasks[0].table);
    return tasks.map(({ table, file: { path, size, partitionValues, deletionVector } }) => ({
      path,
      location: fileLocation(table.root, path),
      size,
      partitionValues: Object.fromEntries(
        partitions.map(({ field, physicalName }) => [field.name, lookup(partitionValues, physicalName) || null]),
      ),
      deletedRows: deletionVector?.cardinality ?? 0,
    }));
  }

  /** What is read and what is skipped. It reads no data file, unless it is asked to count row groups. */
  async explain(options: ExplainOptions = {}): Promise<Explanation> {
    checkOptions(options, EXPLAIN_RULES);
    const { version, filter, filesTotal, tasks } = await this.#plan();
    const explanation = {
      version,
      filter: expressionToSql(filter).replaceAll("\0", ""),
      filesTotal,
      filesRead: tasks.length,
      filesSkipped: Math.max(0, filesTotal - tasks.length),
      bytesRead: tasks.reduce((sum, task) => sum + task.file.size, 0),
    };
    if (!options.rowGroups) return explanation;
    const counts = await mapConcurrently(tasks, 16, async (task) => {
      const file = await DataFile.open(this.#host, task.table, task.file);
      return { total: file.parquet.rowGroups.length, read: (await matchingRowGroups(file, task.filter)).length };
    });
    const sum = (part: "total" | "read"): number => counts.reduce((total, count) => total + count[part], 0);
    return { ...explanation, rowGroupsTotal: sum("total"), rowGroupsRead: sum("read") };
  }

  #plan(): Promise<ScanPlan> {
    this.#planned ??= this.#planner({}).catch((error: unknown) => {
      this.#planned = undefined;
      throw error;
    });
    return this.#planned;
  }

  #read(tasks: readonly ScanTask[]): AsyncGenerator<Batch> {
    let done = 0;
    const report = (): void =>
      this.#host.onProgress?.({ phase: "reading", done: ++done, total: tasks.length, unit: "files" });
    return readTasks(this.#host, tasks, report);
  }

  #readWithinBudget(tasks: readonly ScanTask[]): AsyncGenerator<Batch> {
    if (tasks.length === 0) return this.#read(tasks);
    const fileBytes = tasks.reduce((sum, task) => sum + task.file.size, 0);
    const share = limitFor("scan", Math.min(BYTES_PER_FILE_BYTE * fileBytes, MOST_BYTES_READ_AHEAD));
    return readWithinBudget("scan", share, this.#host.signal, this.#read(tasks));
  }

  #batches(): AsyncGenerator<Batch> {
    return observeItems(this.#label.operation, this.#label.table, this.#limited());
  }

  async *#limited(): AsyncGenerator<Batch> {
    const plan = await this.#plan();
    const end = this.#offset + this.#limit;
    let passed = 0;
    for await (const batch of this.#limit === 0 ? [] : this.#inOrder(plan)) {
      const first = Math.max(0, this.#offset - passed);
      const last = Math.min(batch.length, end - passed);
      if (first < last) yield last - first === batch.length ? batch : sliceBatch(batch, first, last);
      passed += batch.length;
      if (passed >= end) return;
    }
  }

  /** The rows in batches that become objects in a few milliseconds each, with time for other work between. */
  async *#smallBatches(): AsyncGenerator<Batch> {
    for await (const batch of this.#batches()) {
      if (batch.length <= OBJECTS_AT_ONCE) {
        yield batch;
        continue;
      }
      for (const piece of splitBatch(batch, OBJECTS_AT_ONCE)) {
        await shareThread(this.#host);
        yield piece;
      }
    }
  }

  #inOrder(plan: ScanPlan): AsyncGenerator<Batch> {
    if (this.#orderBy.length === 0) return this.#readWithinBudget(plan.tasks);
    const memoryLimit = limitFor("scan", this.#host.memoryLimit);
    const rows = sortedRows(plan, {
      orderBy: this.#orderBy,
      wanted: this.#offset + this.#limit,
      memoryLimit,
      replan: (select) => this.#planner({ select }),
      read: (tasks) => this.#read(tasks),
      pause: async () => {
        await this.#host.clock.sleep(0);
        checkSignal(this.#host);
      },
    });
    return readWithinBudget("scan", memoryLimit, this.#host.signal, rows);
  }
}

/** A scan's plan. */
export function planOf(scan: Scan<unknown>): Promise<ScanPlan> {
  return internalsOf(scan).plan();
}

/** A scan's rows as the kernel's batches. */
export function batchesOf(scan: Scan<unknown>): AsyncGenerator<Batch> {
  return internalsOf(scan).batches();
}

function internalsOf(scan: Scan<unknown>): NonNullable<ReturnType<typeof internals.get>> {
  const found = internals.get(scan);
  if (found === undefined) throw internalError("a scan of another copy of Silt was given");
  return found;
}

/** The files of a change feed come with their statistics. */
function countFromLog({ table, file, filter, within }: ScanTask): number | undefined {
  if (within !== undefined || !isPartitionOnly(table, filter)) return undefined;
  return isConstant(filter, true) || filesInPartitions(table, [file], filter).length > 0 ? liveRowCountOf(file) : 0;
}
