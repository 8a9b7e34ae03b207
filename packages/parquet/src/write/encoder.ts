import { type Batch, DeltaError, internalError, isDeltaError, messageOf, type StructType } from "@silt/kernel/data";
import type { BloomFilterIndex, ParquetOptions } from "@silt/kernel/read";
import type { Codec, CodecLeaf, PlainChunk } from "../codec.js";
import { bloomFilterSize } from "../format/bloom-filter.js";
import type { SchemaElement } from "../format/structures.js";
import type { ParquetEncoder, StoredRows } from "../parquet.js";
import { schemaTree } from "../schema/from-parquet.js";
import { codecLeaf } from "../schema/strand.js";
import { schemaElements } from "../schema/to-parquet.js";
import { type Leaf, leavesOf, nodeAt, type StructNode } from "../schema/tree.js";
import { chunkPages, exactBounds } from "./chunk-pages.js";
import { FileLayout } from "./file-layout.js";
import { unbraid } from "./unbraid.js";

/** A schema, in the forms that writing needs. */
interface FileSchema {
  readonly elements: readonly SchemaElement[];
  readonly root: StructNode;
  readonly strands: readonly CodecLeaf[];
}

const COMPRESSIONS = ["uncompressed", "snappy", "gzip", "lz4", "lz4_raw", "zstd"];

/** Many small files often share one schema. */
const fileSchemas = new WeakMap<StructType, FileSchema>();

/** Starts a file. It holds nothing outside JavaScript's heap between calls, so it can be abandoned. */
export function createEncoder(schema: StructType, options: ParquetOptions, codec: Codec): ParquetEncoder {
  const { compression, pageVersion = 1, bloomFilters = [] } = options;
  if (!COMPRESSIONS.includes(compression)) throw invalid("compression", `must be one of ${COMPRESSIONS.join(", ")}`);
  if (pageVersion !== 1 && pageVersion !== 2) throw invalid("pageVersion", "must be 1 or 2");
  const fileSchema = fileSchemaOf(schema);
  const filters = new Map(bloomFilters.map((filter) => [filteredLeaf(fileSchema.root, filter), filter]));
  const layout = new FileLayout();
  let hasEnded = false;
  let last: Promise<unknown> = Promise.resolve();
  /** Adds to the file once all earlier calls have. After a failure, every later call fails too. */
  const inTurn = <Part>(prepare: () => Promise<Part>, add: (part: Part) => void): Promise<Uint8Array[]> => {
    const added = Promise.all([prepare(), last]).then(([part]) => {
      if (hasEnded) throw internalError("a Parquet encoder was used after its end");
      add(part);
      return layout.takePieces();
    });
    last = added.then(() => undefined);
    last.catch(() => undefined);
    return added;
  };
  return {
    writeRowGroup(allBatches, onBounds) {
      const batches = allBatches.filter((batch) => batch.length > 0);
      const rowCount = batches.reduce((sum, batch) => sum + batch.length, 0);
      return inTurn(
        async () => {
          if (rowCount === 0) return undefined;
          const chunks = plainChunks(fileSchema, batches, rowCount, filters);
          const encoded = await codec
            .encode(chunks, { compression, pageVersion })
            .catch((error) => failed(error, batches));
          for (const [index, chunk] of encoded.entries())
            if ("flat" in chunk) onBounds?.(chunks[index].leaf.path[0], exactBounds(chunks[index].leaf, chunk.flat));
          return encoded.map((chunk, index) => chunkPages(chunks[index], chunk, rowCount, compression));
        },
        (group) => group && layout.addRowGroup(rowCount, group),
      );
    },
    finish: () =>
      inTurn(
        async () => undefined,
        () => {
          hasEnded = true;
          layout.addFooter(fileSchema.elements, fileSchema.strands.length);
        },
      ),
  };
}

/** A schema as files are written with it. */
export function fileSchemaOf(schema: StructType): FileSchema {
  const fileSchema = fileSchemas.get(schema) ?? prepareSchema(schema);
  fileSchemas.set(schema, fileSchema);
  return fileSchema;
}

function prepareSchema(schema: StructType): FileSchema {
  const elements = schemaElements(schema);
  const root = schemaTree(elements);
  // Told that bytes are text, a codec shortens their bounds between characters.
  const typeOf = (leaf: Leaf) => (leaf.type.kind === "string" ? leaf.type : leaf.storedType);
  const strands = leavesOf(root).map((leaf) => codecLeaf(leaf, typeOf(leaf)));
  return { elements, root, strands };
}

function filteredLeaf(root: StructNode, { column, fpp, numItems = 1 }: BloomFilterIndex): Leaf {
  if (!(fpp > 0 && fpp < 1)) throw invalid("fpp", "must be above 0 and below 1");
  if (!(numItems >= 1)) throw invalid("numItems", "must be at least 1");
  const node = nodeAt(root, column);
  if (node?.kind === "leaf" && node.type.kind !== "boolean" && node.type.kind !== "void") return node;
  throw invalid("bloomFilters", `names "${column.join(".")}", which is not a column of numbers, times, text or bytes`);
}

function plainChunks(
  { root, strands }: FileSchema,
  batches: readonly (Batch | StoredRows)[],
  rowCount: number,
  filters: ReadonlyMap<Leaf, BloomFilterIndex>,
): PlainChunk[] {
  const strandsByBatch = batches.map((batch) => ("strands" in batch ? batch.strands : unbraid(root, batch)));
  return strands.map(({ leaf, flat, footer }) => {
    const own = strandsByBatch.map((all) => all[leaf.index]);
    const filter = filters.get(leaf);
    return {
      leaf,
      flat,
      footer,
      strands: own,
      bloomFilterSize: filter && bloomFilterSize(Math.min(rowCount, filter.numItems ?? rowCount), filter.fpp),
    };
  });
}

/** If the fault lies with a file that rows were copied from, reading them names it. */
async function failed(error: unknown, batches: readonly (Batch | StoredRows)[]): Promise<never> {
  for (const batch of batches) if ("strands" in batch) await batch.verify();
  throw isDeltaError(error) ? error : internalError(`a row group could not be encoded: ${messageOf(error)}`, error);
}

function invalid(option: string, problem: string): DeltaError {
  return new DeltaError("INVALID_OPTION", { option, problem });
}
