import { columnBytes, messageOf } from "@silt/kernel/data";
import {
  type AlikeRead,
  type AlikeRows,
  type Codec,
  columnsOf,
  type EncodedChunk,
  type PageOptions,
  type PlainChunk,
  type RowGroupRead,
  type RowGroupSearch,
  type StoredChunk,
  type StoredChunks,
  UnreadableFile,
  type UntypedColumn,
} from "./codec.js";
import { isDictionaryPromising } from "./write/dictionary.js";

/** What starts the message of an error that is the disk's. */
const UNREADABLE = "the file could not be read";
/** Up to this many bytes, work takes less time than a trip to another thread. */
const SMALL_JOB = 96 * 1024;
/** After this many milliseconds of such work, a job goes to the pool all the same, so that the event loop turns. */
const LONGEST_TURN = 10;

/** In these, the addon writes flat columns with its own code, which also finds their bounds. */
const FLAT_COMPRESSIONS = ["uncompressed", "snappy", "zstd"];

/** Of a flat column, the addon judges by itself whether a dictionary is worth a try. */
type NativeChunk = PlainChunk & { readonly tryDictionary: boolean | undefined };

interface Decoder {
  /** Decodes the next rows of every chunk. Call it again only when the last call has resolved. */
  next(): Promise<UntypedColumn[]>;
  nextHere(): UntypedColumn[];
  /** Lets go of the chunks at once, instead of at a garbage collection. */
  close(): void;
}

/** What the crate in ../native exports. A function whose name ends in `Here` runs on the calling thread. */
export interface Addon {
  readonly Decoder: new (read: RowGroupRead) => Decoder;
  readAlike(read: AlikeRead): Promise<AlikeRows | null>;
  findRows(search: RowGroupSearch): Promise<Uint32Array | null>;
  findRowsHere(search: RowGroupSearch): Uint32Array | null;
  encode(chunks: readonly NativeChunk[], options: PageOptions): Promise<EncodedChunk[]>;
  encodeHere(chunks: readonly NativeChunk[], options: PageOptions): EncodedChunk[];
}

/** The time that small jobs have taken since one last went to the pool. */
let spentHere = 0;

/** The codec of the addon, which works on all cores and shares buffers with JavaScript. */
export function nativeCodec(addon: Addon): Codec {
  return {
    readsFiles: true,
    async *decode(read) {
      const decoder = new addon.Decoder(read);
      const size = decodedSizeOf(read);
      try {
        for (let left = read.rowCount; left > 0; ) {
          const strands = await run(
            size,
            () => decoder.nextHere(),
            () => decoder.next(),
          );
          left -= strands[0].length;
          yield strands;
        }
      } finally {
        decoder.close();
      }
    },
    readAlike: (read) => addon.readAlike(read),
    find: (search) =>
      run(
        decodedSizeOf(search),
        () => addon.findRowsHere(search),
        () => addon.findRows(search),
      ),
    copiesInto: (compression) => FLAT_COMPRESSIONS.includes(compression),
    encode(plain, options) {
      const chunks = plain.map((chunk) => ({
        ...chunk,
        tryDictionary: chunk.flat ? undefined : isDictionaryPromising(columnsOf(chunk)),
      }));
      const size = chunks
        .flatMap(({ strands }) => strands)
        .reduce((sum, strand) => sum + ("chunk" in strand ? chunkSize(strand.chunk) : columnBytes(strand)), 0);
      // Encoding takes several times as long as decoding.
      return run(
        4 * size,
        () => addon.encodeHere(chunks, options),
        () => addon.encode(chunks, options),
      );
    },
  };
}

function decodedSizeOf({ chunks }: StoredChunks): number {
  return chunks.reduce((sum, chunk) => sum + chunkSize(chunk), 0);
}

/** Few bytes can stand for many rows, so those count too. */
function chunkSize({ uncompressedSize, rowCount, valueSize = 4 }: StoredChunk): number {
  return Math.max(uncompressedSize, rowCount * valueSize);
}

async function run<Result>(size: number, here: () => Result, inPool: () => Promise<Result>): Promise<Result> {
  try {
    if (size > SMALL_JOB || spentHere > LONGEST_TURN) {
      const result = await inPool();
      spentHere = 0;
      return result;
    }
    const start = performance.now();
    const result = here();
    spentHere += performance.now() - start;
    return result;
  } catch (error) {
    throw messageOf(error).includes(UNREADABLE) ? new UnreadableFile(messageOf(error)) : error;
  }
}
