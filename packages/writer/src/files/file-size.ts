import { bytesOf, type Rows } from "./batch-queue.js";

/** How large a file has grown, and how large it will be with the rows that are still being encoded. */
export class FileSize {
  encoded = 0;
  /** The sizes in memory of the rows that are encoded, and of those that are not yet. */
  #doneBytes = 0;
  #pendingBytes = 0;

  get expected(): number {
    return this.encoded + this.#pendingBytes / this.#compression;
  }

  /** About how many bytes of rows in memory still fit. */
  rowBytesWithin(limit: number): number {
    return (limit - this.expected) * this.#compression;
  }

  /** Notes rows that are being encoded. */
  addPending(batches: readonly Rows[]): void {
    this.#pendingBytes += batches.reduce((sum, batch) => sum + bytesOf(batch), 0);
  }

  /** Notes what all the pending rows became, and gives it back. */
  addEncoded(pieces: Uint8Array[]): Uint8Array[] {
    this.encoded += pieces.reduce((sum, piece) => sum + piece.length, 0);
    this.#doneBytes += this.#pendingBytes;
    this.#pendingBytes = 0;
    return pieces;
  }

  get #compression(): number {
    return this.#doneBytes === 0 ? 1 : this.#doneBytes / this.encoded;
  }
}
