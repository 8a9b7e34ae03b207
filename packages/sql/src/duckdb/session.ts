import { createHash } from "node:crypto";
import duckdb from "@duckdb/node-bindings";
import {
  type Batch,
  batchBytes,
  buildBatch,
  columnValues,
  concatBatches,
  DeltaError,
  field,
  messageOf,
  type StructType,
  structType,
  TYPES,
} from "@silt/kernel/data";
import type { Bound } from "@silt/kernel/expressions";
import { abortError } from "../errors.js";
import { stepOf } from "../plan/step.js";
import { childrenOf, keyOf } from "../plan/terms.js";
import { PAUSE } from "./engine.js";
import type { Lease } from "./engine-pool.js";
import { readChunk } from "./read-vectors.js";
import type { RowStream } from "./streams.js";
import { NODE_THREADS } from "./turns.js";
import { asType } from "./types.js";

const BATCH_ROWS = 65_536;
const BATCH_BYTES = 16 * 1024 ** 2;
const DESCRIPTION = structType([field("name", TYPES.string), field("type", TYPES.string)]);
const ROW_FAILURES: readonly [RegExp, string][] = [
  [/division by zero/i, "division by zero"],
  [/More than one row returned/, "a subquery that stands for one value gave more than one row"],
  [
    /^(?:Out of Range|Conversion) Error: (.*?)(?: when casting from source column.*|\. You might want.*)?!?$/,
    "an overflow ($1)",
  ],
];

/** The part of DuckDB that one query uses: an engine, a connection, and the steps and rows lent to it. */
export class Session {
  readonly #lent = new Map<string, { name: string; id: number }>();
  readonly #failures: unknown[] = [];

  /** Results whose queries may still be running. Were one garbage collected, this thread would wait for its query's end. */
  readonly #unfinished = new Set<duckdb.Result>();

  #closed: Promise<void> | undefined;

  constructor(
    private readonly lease: Lease,
    private readonly connection: duckdb.Connection,
    private readonly signal: AbortSignal,
  ) {}

  /** SQL that has Silt evaluate a term's outermost step. Equal terms get equal SQL, as GROUP BY needs. */
  callBack(term: Bound, sqlOf: (input: Bound) => string): string {
    const step = stepOf(term);
    const onError = (error: unknown): void => void this.#failures.push(error);
    const lent = this.#lent.get(keyOf(term)) ?? this.lease.engine.lend({ step, onError }, term.type);
    this.#lent.set(keyOf(term), lent);
    const inputs = step.inputs.map((input) => asType(sqlOf(input), input.type));
    // The pause takes a column, or DuckDB would take it for a constant. One pause is enough for nested steps.
    const column = inputs.some((sql) => sql.includes(PAUSE)) ? undefined : leadingColumn(step.inputs);
    const id = column === undefined ? lent.id : `${PAUSE}(${lent.id}, ${sqlOf(column)} IS NULL)`;
    return `${lent.name}(${[id, ...inputs].join(", ")})`;
  }

  /** The SQL that stands for some rows after FROM. They are read as the query takes them. */
  async stream(rows: RowStream): Promise<string> {
    // With one thread, which the query would occupy, no file could be read while it waits for rows.
    const copy: Batch[] = [];
    if (NODE_THREADS === 1) for await (const batch of rows.batches()) copy.push(batch);
    const stream = NODE_THREADS === 1 ? { ...rows, batches: () => copy } : rows;
    return this.lease.engine.streams.open(stream, (error) => this.#failures.push(error));
  }

  /** What a query of two columns says of some files' columns, under their names in lower case. It is kept for that `edition` of them. */
  describe(query: string, edition: string): Promise<ReadonlyMap<string, string>> {
    const key = createHash("sha256").update(query).update(edition).digest("base64");
    return this.lease.engine.descriptions.use(key, () => this.#describe(query));
  }

  async #describe(query: string): Promise<ReadonlyMap<string, string>> {
    const result = await this.start(query, false);
    const types = new Map<string, string>();
    for (let isLast = false; !isLast; ) {
      const next = await this.nextBatch(result, DESCRIPTION);
      isLast = next.isLast;
      const [names, typeNames] = next.batch.columns.map(columnValues);
      for (const [row, name] of names.entries()) types.set(String(name).toLowerCase(), String(typeNames[row]));
    }

    return types;
  }

  /** Starts a query. Unless it is `streamed`, it has run to its end when this resolves. */
  start(sql: string, streamed: boolean): Promise<duckdb.Result> {
    return this.#guarded(async () => {
      if (!streamed) return duckdb.query(this.connection, sql);
      // Only a prepared statement can stream. It would be planned twice, were its text not a parameter.
      const statement = await duckdb.prepare(this.connection, "FROM query($1)");
      try {
        duckdb.bind_varchar(statement, 1, sql);
        const stream = await duckdb.execute_prepared_streaming(statement);
        this.#unfinished.add(stream);
        return stream;
      } finally {
        duckdb.destroy_prepare_sync(statement);
      }
    });
  }

  /** The next rows of a query that has been started, and whether they are its last. */
  async nextBatch(result: duckdb.Result, schema: StructType): Promise<{ batch: Batch; isLast: boolean }> {
    const types = schema.fields.map(({ type }) => type);
    const chunks: Batch[] = [];
    let [rows, bytes, isLast] = [0, 0, false];
    while (!isLast && rows < BATCH_ROWS && bytes < BATCH_BYTES) {
      const chunk = await this.#guarded(() => duckdb.fetch_chunk(result));
      const length = chunk === null ? 0 : duckdb.data_chunk_get_size(chunk);
      isLast = length === 0;
      if (chunk === null || isLast) continue;
      const batch = { schema, length, columns: readChunk(chunk, types) };
      chunks.push(batch);
      rows += length;
      bytes += batchBytes(batch);
    }
    if (isLast) this.#unfinished.delete(result);
    return { batch: chunks.length === 0 ? buildBatch(schema, []) : concatBatches(schema, chunks), isLast };
  }

  /** Frees all that the query held, and gives its engine back. */
  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    this.lease.engine.streams.closeAll();
    for (const result of this.#unfinished) await this.#stop(result);
    this.#unfinished.clear();
    duckdb.disconnect_sync(this.connection);
    for (const { id } of this.#lent.values()) this.lease.engine.release(id);
    this.lease.giveBack();
  }

  /** A query runs on while its result is not read. It ends when it is interrupted and a read has met that error. */
  async #stop(result: duckdb.Result): Promise<void> {
    const repeating = this.#keepInterrupting();
    let chunk: duckdb.DataChunk | null;
    do chunk = await duckdb.fetch_chunk(result).catch(() => null);
    while (chunk !== null && duckdb.data_chunk_get_size(chunk) > 0);
    clearInterval(repeating);
  }

  /** DuckDB forgets an interrupt that comes before a call has begun, so it is repeated until the timer is cleared. */
  #keepInterrupting(): NodeJS.Timeout {
    duckdb.interrupt(this.connection);
    return setInterval(() => duckdb.interrupt(this.connection), 5);
  }

  async #guarded<T>(work: () => T | Promise<T>): Promise<T> {
    let repeating: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      repeating = this.#keepInterrupting();
    };
    this.signal.addEventListener("abort", interrupt);
    try {
      this.signal.throwIfAborted();
      const result = await work();
      this.signal.throwIfAborted();
      return result;
    } catch (error) {
      throw this.#explain(error);
    } finally {
      this.signal.removeEventListener("abort", interrupt);
      clearInterval(repeating);
    }
  }

  #explain(cause: unknown): unknown {
    if (this.signal.aborted) return abortError(this.signal);
    const message = messageOf(cause);
    // DuckDB also tries steps on constants while it plans, and ignores their failures.
    const own = this.#failures.findLast((failure) => message.includes(messageOf(failure)));
    if (own !== undefined) return own;
    const [firstLine] = message.split("\n");
    const missing = /(?:No files found that match the pattern|Cannot open file) "(.*)"/.exec(firstLine);
    if (missing !== null) return new DeltaError("DATA_FILE_MISSING", { file: missing[1] }, { cause });
    for (const [pattern, wording] of ROW_FAILURES) {
      const problem = pattern.exec(firstLine)?.[0].replace(pattern, wording);
      if (problem !== undefined) return new DeltaError("EVALUATION_FAILED", { problem }, { cause });
    }
    return new DeltaError("QUERY_FAILED", { problem: firstLine.replace(/[.!]$/, "") }, { cause });
  }
}

/** The first column that some terms read. A lambda's parameters come after what it is applied to, so it is none of them. */
function leadingColumn([first]: readonly Bound[]): Bound | undefined {
  if (first === undefined || first.kind === "column") return first;
  return leadingColumn(childrenOf(first).filter(({ kind }) => kind !== "literal"));
}
