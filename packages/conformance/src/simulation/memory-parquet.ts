import { type Batch, concatBatches, internalError, rowRange, structType, takeBatch } from "@silt/kernel/data";
import { NO_POSITIONS, subtractPositions } from "@silt/kernel/read";
import type { Parquet, ParquetFile } from "@silt/parquet";

const NUMBER_BYTES = 4;
const BYTES_PER_ROW = 16;

/** A stand-in for Parquet that encodes nothing: it keeps each file's rows, and the file's bytes hold only their number. */
export function createMemoryParquet(): Parquet {
  const files: Batch[] = [];
  return {
    hotPaths: "js",
    async open(source) {
      const [bytes] = await source.read([{ start: 0, end: NUMBER_BYTES }]);
      return fileOf(files[new DataView(bytes.buffer, bytes.byteOffset).getUint32(0)]);
    },
    createEncoder(schema) {
      const written: Batch[] = [];
      return {
        async writeRowGroup(batches: readonly Batch[]) {
          written.push(...batches);
          return [];
        },
        async finish() {
          const rows = concatBatches(schema, written);
          const bytes = new Uint8Array(NUMBER_BYTES + BYTES_PER_ROW * rows.length);
          new DataView(bytes.buffer).setUint32(0, files.length);
          files.push(rows);
          return [bytes];
        },
      };
    },
  };
}

/** One row group without bounds. A nested column is read with all of its top-level column. */
function fileOf(all: Batch): ParquetFile {
  const { schema, length } = all;
  return {
    schema,
    rowCount: length,
    uncompressedSize: BYTES_PER_ROW * length,
    rowGroups: [{ firstRow: 0, rowCount: length, bounds: () => ({}) }],
    metadata: new Map(),
    isTestable: () => false,
    find: () => Promise.reject(internalError("a simulated file was searched")),
    mightContain: async (rowGroups) => [...rowGroups],
    async *read({
      columns,
      rowGroups,
      except = NO_POSITIONS,
      rows = subtractPositions(rowRange(0, length), except),
    } = {}) {
      if (rows.length === 0 || rowGroups?.length === 0) return;
      const isWanted = schema.fields.map(({ name }) => columns?.some((path) => path[0] === name) ?? true);
      const projected = {
        schema: structType(schema.fields.filter((_, index) => isWanted[index])),
        columns: all.columns.filter((_, index) => isWanted[index]),
        length,
      };
      yield takeBatch(projected, rows);
    },
  };
}
