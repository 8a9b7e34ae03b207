import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { createLimiter } from "../limiter.js";

// A trip to the thread pool costs several times a small system call. So opening, closing and small transfers are
// made directly, and only large transfers and flushes, which wait for the disk, go to the pool.
const LARGEST_DIRECT_TRANSFER = 256 * 1024;
const LARGEST_TRANSFER = 2 ** 30;
const LONGEST_TURN_MS = 10;

const readInPool = promisify(fs.read);
const writeInPool = promisify(fs.write);
const limitOpenFiles = createLimiter(32);

let turnStart = uptime();
let nextTurn: Promise<void> | undefined;

/** In milliseconds. The first use of `performance.now()` loads a dozen of Node's modules. */
function uptime(): number {
  return process.uptime() * 1000;
}

/** Lets timers and signals in, if direct calls have held the thread for long. */
export function shareThread(): Promise<void> | undefined {
  if (nextTurn === undefined && uptime() - turnStart > LONGEST_TURN_MS) {
    nextTurn = setImmediate().then(() => {
      turnStart = uptime();
      nextTurn = undefined;
    });
  }
  return nextTurn;
}

/** Opens a file for the length of some work, which must not open another. */
export function withFile<Result>(
  path: string,
  flags: string | number,
  work: (fd: number) => Promise<Result>,
): Promise<Result> {
  return limitOpenFiles(async () => {
    await shareThread();
    const fd = fs.openSync(path, flags);
    try {
      return await work(fd);
    } finally {
      fs.closeSync(fd);
    }
  });
}

/** Fills a buffer and gives it, or a shorter one if the file ends first. */
export async function readAt(fd: number, position: number, bytes: Uint8Array): Promise<Uint8Array> {
  const { length } = bytes;
  let filled = 0;
  while (filled < length) {
    const wanted = Math.min(length - filled, LARGEST_TRANSFER);
    const count =
      wanted <= LARGEST_DIRECT_TRANSFER
        ? fs.readSync(fd, bytes, filled, wanted, position + filled)
        : (await readInPool(fd, bytes, filled, wanted, position + filled)).bytesRead;
    if (count === 0) return bytes.slice(0, filled);
    filled += count;
  }
  return bytes;
}

/** Writes all of a buffer. */
export async function writeAt(fd: number, position: number, bytes: Uint8Array): Promise<void> {
  let written = 0;
  while (written < bytes.length) {
    const wanted = Math.min(bytes.length - written, LARGEST_TRANSFER);
    written +=
      wanted <= LARGEST_DIRECT_TRANSFER
        ? fs.writeSync(fd, bytes, written, wanted, position + written)
        : (await writeInPool(fd, bytes, written, wanted, position + written)).bytesWritten;
  }
}

/** Waits until a file or folder is on the disk. */
export function flush(fd: number): Promise<void> {
  return new Promise((resolve, reject) => fs.fsync(fd, (error) => (error === null ? resolve() : reject(error))));
}
