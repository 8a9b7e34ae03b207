import { type Batch, batchBytes, concatBatches, sliceBatch } from "@silt/kernel/data";
import type { StoredRows } from "@silt/parquet";

/** Rows for a file: a batch, or rows of another file that need not be decoded in JavaScript. */
export type Rows = Batch | StoredRows;

/** Below this size, copying a batch costs less than handling it by itself. */
const SMALL_BYTES = 1024 * 1024;
/** The same for work that takes many batches at once, as an encoder does. */
export const TINY_BYTES = 128 * 1024;

/** Batches from a source, to be taken in runs of any size. */
export class BatchQueue<Item extends Rows = Batch> {
  readonly #source: AsyncIterator<Item>;
  #next: Item | undefined;

  constructor(source: AsyncIterable<Item>) {
    this.#source = source[Symbol.asyncIterator]();
  }

  /** The next batch, which is not empty, without taking it. */
  async peek(): Promise<Item | undefined> {
    while (this.#next === undefined || this.#next.length === 0) {
      const step = await this.#source.next();
      if (step.done) return undefined;
      this.#next = step.value;
    }
    return this.#next;
  }

  /** The next rows, up to both limits, but at least one row unless none is left. */
  async take(maxRows: number, maxBytes: number): Promise<Item[]> {
    const taken: Item[] = [];
    for (let rows = 0, bytes = 0; rows < maxRows && bytes < maxBytes; ) {
      const batch = await this.peek();
      if (batch === undefined) break;
      const rowBytes = Math.max(1, bytesOf(batch) / batch.length);
      const count = Math.min(batch.length, maxRows - rows, Math.ceil((maxBytes - bytes) / rowBytes));
      taken.push(count === batch.length ? batch : sliceOf(batch, 0, count));
      this.#next = count === batch.length ? undefined : sliceOf(batch, count, batch.length);
      rows += count;
      bytes += count * rowBytes;
    }
    return taken;
  }

  /** Lets the source clean up, if it has not ended. */
  async close(): Promise<void> {
    await this.#source.return?.();
  }
}

/** A source's batches in runs of about some bytes. */
export async function* runsOf(source: AsyncIterable<Batch>, bytes: number): AsyncGenerator<Batch[]> {
  const queue = new BatchQueue(source);
  try {
    while ((await queue.peek()) !== undefined) yield await queue.take(Infinity, bytes);
  } finally {
    await queue.close();
  }
}

/** Whether rows are decoded. */
export function isBatch(rows: Rows): rows is Batch {
  return "columns" in rows;
}

/** About how much memory rows take once they are decoded. */
export function bytesOf(rows: Rows): number {
  return isBatch(rows) ? batchBytes(rows) : rows.bytes;
}

function sliceOf<Item extends Rows>(rows: Item, start: number, end: number): Item {
  return (isBatch(rows) ? sliceBatch(rows, start, end) : rows.slice(start, end)) as Item;
}

/** How many rows some batches have. */
export function rowCount(batches: readonly Rows[]): number {
  return batches.reduce((rows, batch) => rows + batch.length, 0);
}

/** The same rows, with each run of small batches as one of at most some bytes. */
export function* joinSmall(batches: readonly Batch[], mostBytes = SMALL_BYTES): Generator<Batch> {
  const sizes = batches.map(batchBytes);
  for (let start = 0, end = 1; start < batches.length; start = end++) {
    for (let bytes = sizes[start]; bytes + sizes[end] <= mostBytes; end++) bytes += sizes[end];
    yield end === start + 1 ? batches[start] : concatBatches(batches[start].schema, batches.slice(start, end));
  }
}
