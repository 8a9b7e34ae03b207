import { type Batch, batchAsStruct, batchBytes, type StructType, structAsBatch } from "@silt/kernel/data";
import type { ByteRange } from "@silt/kernel/read";
import { inOrder } from "@silt/reader";
import { ScratchFile } from "@silt/storage/internal";
import { joinSmall, TINY_BYTES } from "../files/batch-queue.js";
import { packColumn, unpackColumn } from "./column-buffers.js";

/** What the objects around one column of one batch cost, however few rows it has. */
const COLUMN_OVERHEAD = 400;
/** The next spilled piece is read while the last is in use, if both fit in the budget. */
const PIECES_AT_ONCE = 2;
const PIECES_PER_WRITE = 4096;

interface Bucket {
  readonly schema: StructType;
  readonly spilled: ByteRange[];
  held: Batch[];
  rows: number;
  bytes: number;
}

/** Batches under keys, in the order that they were added. They stay in memory within a budget, and spill past it. */
export class Buckets<Key> {
  readonly #buckets = new Map<Key, Bucket>();
  readonly #file = new ScratchFile();
  #heldBytes = 0;

  constructor(private readonly budget: number) {}

  /** The keys that have rows, in order of first use. */
  get keys(): Key[] {
    return [...this.#buckets.keys()];
  }

  /** Whether any rows have left memory. */
  get hasSpilled(): boolean {
    return this.#file.size > 0;
  }

  /** Whether more rows may soon make it spill. */
  get isNearlyFull(): boolean {
    return this.#heldBytes > (this.budget * 3) / 4;
  }

  /** How much a key holds. */
  size(key: Key): { rows: number; bytes: number } {
    return this.#buckets.get(key) ?? { rows: 0, bytes: 0 };
  }

  /** Adds rows under a key. All batches of one key have the same types. */
  async add(key: Key, batch: Batch): Promise<void> {
    if (batch.length === 0) return;
    const bucket = this.#buckets.get(key) ?? { schema: batch.schema, spilled: [], held: [], rows: 0, bytes: 0 };
    this.#buckets.set(key, bucket);
    const bytes = batchBytes(batch);
    bucket.held.push(batch);
    bucket.rows += batch.length;
    bucket.bytes += bytes;
    this.#heldBytes += costOf(batch);
    if (this.#heldBytes > this.budget) await this.spill();
  }

  /** A key's rows. Nothing may be added while they are read. */
  async *read(key: Key): AsyncGenerator<Batch> {
    const bucket = this.#buckets.get(key);
    if (bucket === undefined) return;
    const file = this.#file;
    yield* inOrder(
      bucket.spilled,
      ({ start, end }) => Math.max(1 / PIECES_AT_ONCE, (end - start) / this.budget),
      async function* (range) {
        yield structAsBatch(unpackColumn(await file.read(range), bucket.schema));
      },
    );
    yield* joinSmall(bucket.held, TINY_BYTES);
  }

  /** A key's rows, which are then forgotten. */
  async *drain(key: Key): AsyncGenerator<Batch> {
    yield* this.read(key);
    for (const batch of this.#buckets.get(key)?.held ?? []) this.#heldBytes -= costOf(batch);
    this.#buckets.delete(key);
  }

  /** Moves all rows out of memory. Each write is of a few keys, so that thousands of keys do not hold the thread. */
  async spill(): Promise<void> {
    let pieces: Uint8Array[] = [];
    let end = this.#file.size;
    for (const bucket of this.#buckets.values()) {
      for (const batch of joinSmall(bucket.held)) {
        const start = end;
        for (const piece of packColumn(batchAsStruct(batch))) {
          pieces.push(piece);
          end += piece.length;
        }
        bucket.spilled.push({ start, end });
      }
      for (const batch of bucket.held) this.#heldBytes -= costOf(batch);
      bucket.held = [];
      if (pieces.length < PIECES_PER_WRITE) continue;
      await this.#file.append(pieces);
      pieces = [];
      // Another spill may have run meanwhile.
      end = this.#file.size;
    }
    if (pieces.length > 0) await this.#file.append(pieces);
  }

  async close(): Promise<void> {
    this.#buckets.clear();
    await this.#file.close();
  }
}

function costOf(batch: Batch): number {
  return batchBytes(batch) + COLUMN_OVERHEAD * batch.columns.length;
}

/** Runs some work with buckets that are closed when it ends. */
export async function withBuckets<Key, Result>(
  budget: number,
  work: (buckets: Buckets<Key>) => Promise<Result>,
): Promise<Result> {
  const buckets = new Buckets<Key>(budget);
  try {
    return await work(buckets);
  } finally {
    await buckets.close();
  }
}
