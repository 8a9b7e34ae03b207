import { type Column, checkLimit, columnBytes, concatBytes, concatColumns, sliceColumn } from "@silt/kernel/data";
import { runTask } from "#task-runner";
import {
  type Codec,
  columnsOf,
  type EncodedChunk,
  type PageOptions,
  type PlainChunk,
  type StoredChunk,
} from "../codec.js";
import { TRAILER_SIZE, trailerOf } from "../format/frame.js";
import { storageOf, strandFooter } from "../schema/strand.js";
import { nameOf } from "../schema/tree.js";
import { checkPages } from "./check-pages.js";
import type { DecodeTask, EncodeTask } from "./tasks.js";

/** WebAssembly has 4 GB, and holds a chunk more than once. */
const MAX_CHUNK_SIZE = 1024 * 1024 * 1024;
/** Arrow's reader of schemas goes no deeper. */
const MAX_WRITTEN_LEVELS = 60;

type CheckedChunk = StoredChunk & { readonly pages: readonly Uint8Array[] } & ReturnType<typeof checkPages>;

/** The codec that needs no addon: parquet-wasm, a whole chunk at a time. */
export const portableCodec: Codec = {
  readsFiles: false,
  async *decode({ chunks: stored, rowCount, mostBatchRows, batchSize }) {
    const chunks = stored.map((chunk) => ({ ...chunk, pages: chunk.pages ?? [], ...checkPages(chunk) }));
    const strands = await Promise.all(chunks.map(decodeChunk));
    const rowSize = chunks.reduce((sum, chunk) => sum + chunk.decodedSize / chunk.rowCount, 0);
    const batchRows = Math.max(1, Math.min(mostBatchRows, Math.floor(batchSize / rowSize)));
    if (strands.some(({ length }) => length !== rowCount)) throw new Error("its columns differ in length");
    for (let start = 0; start < rowCount; start += batchRows)
      yield strands.map((strand) => sliceColumn(strand, start, Math.min(rowCount, start + batchRows)));
  },
  encode: (chunks, options) => Promise.all(chunks.map((chunk) => encodeChunk(chunk, options))),
};

async function decodeChunk(chunk: CheckedChunk): Promise<Column> {
  const { leaf, pages, rowCount, runs, decodedSize } = chunk;
  const footer = footerWithRows(chunk);
  checkChunkSize(nameOf(leaf), decodedSize);
  const makeTask = (): DecodeTask => {
    const file = concatBytes([...pages, footer, trailerOf(footer)]);
    const pagesSize = file.length - footer.length - TRAILER_SIZE;
    return { kind: "decode", leaf, file, pagesSize, rowCount, runs };
  };
  return runTask(makeTask, decodedSize);
}

/** The footer that makes a one-column file of a chunk's pages. */
function footerWithRows({ leaf, pages, compression, valueCount, rowCount, decodedSize }: CheckedChunk): Uint8Array {
  const uncompressedSize = Math.ceil(decodedSize);
  const sizes = { valueCount, uncompressedSize, compressedSize: pages.reduce((sum, piece) => sum + piece.length, 0) };
  const metadata = { type: storageOf(leaf).type, encodings: [], path: [], compression, ...sizes, dataPageOffset: 0 };
  return strandFooter(leaf, leaf.storedType, { chunks: [{ fileOffset: 0, metadata }], uncompressedSize, rowCount });
}

async function encodeChunk(plain: PlainChunk, options: PageOptions): Promise<EncodedChunk> {
  const { strands, ...chunk } = { ...plain, strands: columnsOf(plain) };
  const size = strands.reduce((sum, strand) => sum + columnBytes(strand), 0);
  checkChunkSize(nameOf(chunk.leaf), size);
  const nesting = `Without the native addon, the nesting of the column "${chunk.leaf.path[0]}"`;
  checkLimit(nesting, chunk.leaf.levels.length, MAX_WRITTEN_LEVELS);
  const makeTask = (): EncodeTask => {
    // With a second part, even an empty one, joining always copies, and copies only the rows in use.
    const strand = concatColumns(strands[0].type, [...strands, sliceColumn(strands[0], 0, 0)]);
    return { kind: "encode", ...chunk, ...options, strand };
  };
  return runTask(makeTask, size);
}

function checkChunkSize(column: string, size: number): void {
  checkLimit(`Without the native addon, the size of the column "${column}" in one row group`, size, MAX_CHUNK_SIZE);
}
