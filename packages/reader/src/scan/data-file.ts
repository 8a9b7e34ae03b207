import { type Batch, DeltaError, isDeltaError } from "@silt/kernel/data";
import type { Bound, BoundColumn } from "@silt/kernel/expressions";
import {
  type AddFile,
  FileColumns,
  fileLocation,
  type LoweredCondition,
  lowerCondition,
  type Positions,
  type RowTest,
  type TableState,
} from "@silt/kernel/read";
import type { CopyOptions, ParquetFile, StoredRows } from "@silt/parquet";
import { checkSignal, type Host, shareThread } from "../host.js";
import { openParquet } from "../open-parquet.js";
import { unshredVariant } from "../variant/unshred.js";
import { followRead, type Locator, type RowChoice } from "./row-choice.js";

const HEAVY_BYTES = 4 * 1024 * 1024;
const HEAVY_EXPANSION = 32;

/** Some rows of a file as logical columns, and where each row is in the file. */
export interface FileRows {
  readonly batch: Batch;
  readonly locate: Locator;
}

/** An open data file of a table. It gives logical columns. */
export class DataFile {
  readonly columns: FileColumns;

  private constructor(
    readonly host: Host,
    readonly table: TableState,
    readonly file: AddFile,
    readonly location: string,
    readonly parquet: ParquetFile,
  ) {
    this.columns = new FileColumns(table, file, parquet.schema, unshredVariant);
  }

  /** Reads a file's footer, or takes the one kept from an earlier read, unless it is to be read `afresh`. */
  static async open(host: Host, table: TableState, file: AddFile, { afresh = false } = {}): Promise<DataFile> {
    checkSignal(host);
    const location = fileLocation(table.root, file.path);
    try {
      const parquet = await openParquet(host, location, file.size, { isImmutable: !afresh });
      return new DataFile(host, table, file, location, parquet);
    } catch (error) {
      throw explainMissing(error, location);
    }
  }

  /** Whether reading it ahead of its turn would take far more memory than its size suggests. */
  get isHeavy(): boolean {
    const { uncompressedSize, rowCount } = this.parquet;
    const hasLargeRows = uncompressedSize > HEAVY_BYTES * rowCount;
    return hasLargeRows || uncompressedSize > Math.max(HEAVY_BYTES, HEAVY_EXPANSION * this.file.size);
  }

  /** A condition, split into what can be tested on the file's stored values and the rest. */
  lower(condition: Bound): LoweredCondition {
    return lowerCondition(condition, ({ path }) => {
      const stored = this.columns.stored(path);
      return stored !== undefined && this.parquet.isTestable(stored.path) ? stored : undefined;
    });
  }

  /** Those of some rows that pass a test, whether they are deleted or not. */
  async find(test: RowTest, choice: RowChoice): Promise<Positions> {
    try {
      return await this.parquet.find(test, choice);
    } catch (error) {
      throw explainMissing(error, this.location);
    }
  }

  /** Reads some columns of some rows, whether they are deleted or not. */
  async *read(columns: readonly BoundColumn[], choice: RowChoice): AsyncGenerator<FileRows> {
    const { paths, toLogical } = this.columns.project(columns);
    const nextLocator = followRead(this.parquet, choice);
    try {
      for await (const physical of this.parquet.read({ columns: paths, ...choice })) {
        await shareThread(this.host);
        const locate = nextLocator(physical.length);
        yield { batch: toLogical(physical, locate), locate };
      }
    } catch (error) {
      throw explainMissing(error, this.location);
    }
  }

  /** Some rows, left in their pages, if the columns of some names can go into a new file as they are stored. */
  readStored(
    names: readonly string[],
    into: Pick<CopyOptions, "schema" | "compression">,
    choice: RowChoice,
  ): AsyncIterable<StoredRows> | undefined {
    const columns = names.map((name) => this.columns.stored([name])?.path);
    if (!columns.every((path) => path !== undefined)) return undefined;
    const explain = (error: unknown): unknown => explainMissing(error, this.location);
    return this.parquet.readStored?.({ ...into, ...choice, columns, explain });
  }
}

function explainMissing(cause: unknown, file: string): unknown {
  return isDeltaError(cause, "FILE_NOT_FOUND") ? new DeltaError("DATA_FILE_MISSING", { file }, { cause }) : cause;
}
