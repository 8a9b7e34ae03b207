import { type Batch, DeltaError } from "@silt/kernel/data";
import type { Codec } from "../codec.js";
import type { ByteSource, ParquetFile, ReadOptions, RowGroup } from "../parquet.js";
import { project } from "../schema/projection.js";
import { leavesOf, nameOf, nodeAt } from "../schema/tree.js";
import { oneAhead } from "./ahead.js";
import { rowGroupsThatMightContain } from "./bloom-lookup.js";
import { boundsOf } from "./bounds.js";
import { readAlike, readSelections } from "./decode.js";
import { findRows, testableLeaf } from "./find.js";
import { type OpenedFile, openFooter } from "./footer.js";
import type { FooterCache } from "./footer-cache.js";
import { checkIndexes, selectRows } from "./selection.js";
import { readStored } from "./stored-rows.js";

/** Opens a file by reading its footer. */
export async function openFile(source: ByteSource, codec: Codec, footers: FooterCache): Promise<ParquetFile> {
  const file = await openFooter(source, footers);
  let rowCount = 0;
  const rowGroups = file.footer.rowGroups.map((metadata): RowGroup => {
    const firstRow = rowCount;
    rowCount += metadata.rowCount;
    return {
      firstRow,
      rowCount: metadata.rowCount,
      bounds(column) {
        const node = nodeAt(file.root, column);
        return node?.kind === "leaf" ? boundsOf(file, metadata, node) : {};
      },
    };
  });
  return {
    schema: file.root.type,
    rowCount,
    rowGroups,
    uncompressedSize: file.footer.rowGroups.reduce((sum, group) => sum + group.uncompressedSize, 0),
    metadata: file.metadata,
    read: (options = {}) => oneAhead(readBatches(file, rowGroups, options, codec)),
    readAlike: (files, columns) => readAlike(file, files, project(file.root, columns), codec),
    readStored: (options) => readStored(file, selectRows(rowGroups, options), options, codec),
    isTestable: (column) => testableLeaf(file, column) !== undefined,
    find: async (test, among) => findRows(file, rowGroups, selectRows(rowGroups, among), test, codec),
    async mightContain(indexes, column, values) {
      checkIndexes("rowGroups", indexes, rowGroups.length);
      const node = nodeAt(file.root, column);
      return node?.kind === "leaf" ? rowGroupsThatMightContain(file, indexes, node, values) : [...indexes];
    },
  };
}

async function* readBatches(
  file: OpenedFile,
  rowGroups: readonly RowGroup[],
  options: ReadOptions,
  codec: Codec,
): AsyncGenerator<Batch> {
  const root = options.columns === undefined ? file.root : project(file.root, options.columns);
  for (const leaf of leavesOf(root)) {
    if (leaf.unsupported === undefined) continue;
    const details = { file: file.source.name, column: nameOf(leaf), type: leaf.unsupported };
    throw new DeltaError("UNSUPPORTED_PARQUET_TYPE", details);
  }
  yield* readSelections(file, root, selectRows(rowGroups, options), codec);
}
