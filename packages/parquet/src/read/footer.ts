import { readFooter } from "../format/frame.js";
import type { FileMetadata, RowGroupMetadata } from "../format/structures.js";
import type { ByteSource } from "../parquet.js";
import { schemaTree } from "../schema/from-parquet.js";
import { isRepeated, type Leaf, leavesOf, nameOf, type StructNode } from "../schema/tree.js";
import { parsing } from "./corruption.js";
import type { Footer, FooterCache } from "./footer-cache.js";
import { type LegacyCalendar, legacyCalendarOf } from "./legacy-calendar.js";
import { withTail } from "./tail.js";

/** A file whose footer has been read and found consistent. */
export interface OpenedFile {
  readonly source: ByteSource;
  readonly footer: FileMetadata;
  readonly root: StructNode;
  readonly metadata: ReadonlyMap<string, string>;
  readonly calendar: LegacyCalendar;
}

/** The files of a table mostly share one schema. */
const trees = new WeakMap<FileMetadata["schema"], StructNode>();

/** Fetches and checks a file's footer. */
export async function openFooter(source: ByteSource, footers: FooterCache): Promise<OpenedFile> {
  const { tail, ...footer } = await footers(source, (bytes) => parseFooter(source, bytes));
  return { ...footer, source: withTail(source, tail) };
}

function parseFooter(source: ByteSource, tail: Uint8Array): Footer {
  return parsing(source.name, () => {
    const footer = readFooter(tail);
    const root = trees.get(footer.schema) ?? schemaTree(footer.schema);
    trees.set(footer.schema, root);
    const leaves = leavesOf(root);
    for (const rowGroup of footer.rowGroups) checkRowGroup(rowGroup, leaves);
    const rowCount = footer.rowGroups.reduce((sum, rowGroup) => sum + rowGroup.rowCount, 0);
    // Some writers leave the total at 0.
    if (footer.rowCount !== rowCount && footer.rowCount !== 0) {
      throw new Error(`it claims ${footer.rowCount} rows, but its row groups have ${rowCount}`);
    }
    const metadata = new Map(footer.keyValues?.map(({ key, value = "" }) => [key, value]));
    return { tail, footer, root, metadata, calendar: legacyCalendarOf(metadata) };
  });
}

/** The footer has no checksum, but it says most things twice. */
function checkRowGroup({ chunks, rowCount }: RowGroupMetadata, leaves: readonly Leaf[]): void {
  if (rowCount < 0 || rowCount > 0xffffffff) throw new Error(`a row group claims ${rowCount} rows`);
  if (chunks.length !== leaves.length) throw new Error("a row group does not have the columns of the schema");
  for (const leaf of leaves) {
    const { type, path = leaf.path, valueCount } = chunks[leaf.index].metadata;
    const samePath = path.length === leaf.path.length && path.every((name, index) => name === leaf.path[index]);
    if (type !== leaf.element.type || !samePath) {
      throw new Error(`a row group and the schema disagree about the column "${nameOf(leaf)}"`);
    }
    if (isRepeated(leaf) ? valueCount < rowCount : valueCount !== rowCount) {
      throw new Error(`the column "${nameOf(leaf)}" has ${valueCount} values for ${rowCount} rows`);
    }
  }
}
