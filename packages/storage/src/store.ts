import type { ByteRange, FileInfo } from "@silt/kernel/read";

/** What any call to a store takes. */
export interface CallOptions {
  /** Fires when the result is no longer wanted. A store need not heed it; one that does frees its connections sooner. */
  readonly signal?: AbortSignal;
}

/** Which files a listing gives. */
export interface ListOptions extends CallOptions {
  /** Only files whose location sorts after this one. */
  readonly startAfter?: string;
  /** Files in folders below, too. */
  readonly recursive?: boolean;
}

/** How ranges are read. */
export interface RangeOptions extends CallOptions {
  /** May give memory of some length, which a store may fill and return in place of new memory, and must not keep. */
  readonly borrow?: (length: number) => Uint8Array | undefined;
}

/** How a file is written. */
export interface PutOptions extends CallOptions {
  /** Write only if the name is free. Of any number of racing writers, exactly one succeeds. */
  readonly ifAbsent?: boolean;
  /** The file can be lost without harm, so the store need not wait until it is durable. */
  readonly expendable?: boolean;
  /** @internal The name is new, and nobody looks for it before this call has ended. So the file may appear in parts. */
  readonly unseen?: boolean;
}

/** How a stream is written. */
export interface UploadOptions extends CallOptions {
  /** The name need not be new. A file that has it stays as it is until the new one is whole. */
  readonly replace?: boolean;
}

/**
 * Where a table's files are kept. A location is `scheme://authority/key`, where the key is literal text and never
 * percent-encoded. Every failure is a `DeltaError`; a file that is not there gives `FILE_NOT_FOUND`.
 */
export interface Store {
  /** The files in a folder, in order of location. A folder that does not exist is empty. */
  list(folder: string, options?: ListOptions): AsyncIterable<FileInfo>;
  /** A file's size and time, or undefined if there is no such file. */
  stat(location: string, options?: CallOptions): Promise<FileInfo | undefined>;
  /** A whole file. */
  read(location: string, options?: CallOptions): Promise<Uint8Array>;
  /** Parts of a file that never changes, one buffer for each range. A range is cut short at the end of the file. */
  readRanges(location: string, ranges: readonly ByteRange[], options?: RangeOptions): Promise<Uint8Array[]>;
  /**
   * Writes a file, which appears whole or not at all, and is durable once this resolves. It gives false if `ifAbsent`
   * found the name taken, which may be the work of this very call, retried. After a failure the file may exist,
   * unless the error's details have `mayHaveWritten: false`.
   */
  put(location: string, bytes: Uint8Array, options?: PutOptions): Promise<boolean>;
  /** @internal A `put` with `ifAbsent`, of a file that is too large to hold. Call it by `putStream`, since a store may lack it. */
  putStream?(location: string, pieces: AsyncIterable<Uint8Array>, options?: CallOptions): Promise<boolean>;
  /** Writes a new, uniquely named file from a stream, durably. If the stream or the write fails, no file is left. */
  upload(location: string, pieces: AsyncIterable<Uint8Array>, options?: UploadOptions): Promise<void>;
  /** Deletes files. One that is already gone is no error. */
  delete(locations: readonly string[], options?: CallOptions): Promise<void>;
}
