import { randomUUID } from "node:crypto";
import { constants, existsSync, fstatSync, linkSync, renameSync, unlinkSync } from "node:fs";
import { dirname, sep } from "node:path";
import { DeltaError } from "@silt/kernel/data";
import type { PutOptions } from "../store.js";
import { flush, readAt, withFile, writeAt } from "./descriptors.js";
import { diskFailure, hasCode } from "./failures.js";
import type { Folders } from "./folders.js";
import { toPath } from "./paths.js";

/** A large file is flushed as it grows, so that the disk works while the rest is made. */
const FLUSH_BYTES = 16 * 1024 * 1024;

/** Finishes a file under a temporary name, and only then gives it its own, unless nobody looks for that yet. */
export async function putFile(
  folders: Folders,
  location: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
  { ifAbsent = false, expendable = false, unseen = false }: PutOptions,
): Promise<boolean> {
  const path = toPath(location);
  const mightChangeInPlace = expendable && !ifAbsent && !unseen && !(Symbol.asyncIterator in content);
  if (mightChangeInPlace && (await changeLastByte(path, content))) return true;
  const folder = dirname(path);
  const temporary = unseen && !ifAbsent ? path : temporaryName(path);
  let mayHaveWritten = false;
  if (Symbol.asyncIterator in content) await uploadFile(folders, location, content, temporary);
  try {
    if (!(Symbol.asyncIterator in content)) {
      await folders.creatingIn(folder, () =>
        withFile(temporary, "wx", async (fd) => {
          await writeAt(fd, 0, content);
          if (!expendable) await flush(fd);
        }),
      );
    }
    let written = true;
    if (ifAbsent) {
      written = linkIfFree(temporary, path, location);
      discard(temporary);
    } else if (temporary !== path) {
      replace(temporary, path);
    }
    mayHaveWritten = written;
    if (written && !expendable) await folders.flush(folder);
    return written;
  } catch (error) {
    if (!hasCode(error, "EEXIST")) discard(temporary);
    // A network file system can lose the reply to a link that it made.
    const isReplyLost = hasCode(error, "EIO", "ETIMEDOUT", "ESTALE");
    throw diskFailure("write", location, error, { mayHaveWritten: mayHaveWritten || isReplyLost });
  }
}

/**
 * Changes a file in place if only its last byte is to differ, as is usual for a counter. A reader sees the one or the
 * other, as it would after a rename, which makes the file system write the new file out at once.
 */
function changeLastByte(path: string, bytes: Uint8Array): Promise<boolean> {
  const last = bytes.length - 1;
  const change = async (fd: number): Promise<boolean> => {
    const { size, nlink } = fstatSync(fd);
    // Another name may be that of a backup.
    if (size !== bytes.length || size === 0 || nlink !== 1 || existsSync(hadoopChecksumOf(path))) return false;
    if (Buffer.compare(await readAt(fd, 0, new Uint8Array(last)), bytes.subarray(0, last)) !== 0) return false;
    await writeAt(fd, last, bytes.subarray(last));
    return true;
  };
  return withFile(path, constants.O_RDWR | constants.O_NOFOLLOW, change).catch(() => false);
}

/** Writes a new file. It is open only while a piece is written, so any number of uploads can be under way. */
export async function uploadFile(
  folders: Folders,
  location: string,
  pieces: AsyncIterable<Uint8Array>,
  path = toPath(location),
): Promise<void> {
  const fail = (error: unknown): never => {
    throw diskFailure("write", location, error);
  };
  await folders.creatingIn(dirname(path), () => withFile(path, "wx", async () => {})).catch(fail);
  try {
    let size = 0;
    let flushed = 0;
    let flushing = Promise.resolve();
    for await (const piece of pieces) {
      await withFile(path, "r+", (fd) => writeAt(fd, size, piece)).catch(fail);
      size += piece.length;
      if (size - flushed < FLUSH_BYTES) continue;
      flushed = size;
      flushing = flushing.then(() => withFile(path, "r+", flush));
      // Its failure is reported below, or else the upload has failed already.
      flushing.catch(() => undefined);
    }
    await Promise.all([flushing, withFile(path, "r+", flush), folders.flush(dirname(path))]).catch(fail);
  } catch (error) {
    discard(path);
    throw error;
  }
}

/** Writes a file under a temporary name, and then gives it the name of one that may exist. */
export async function replaceFile(
  folders: Folders,
  location: string,
  pieces: AsyncIterable<Uint8Array>,
): Promise<void> {
  const path = toPath(location);
  const temporary = temporaryName(path);
  await uploadFile(folders, location, pieces, temporary);
  try {
    replace(temporary, path);
    await folders.flush(dirname(path));
  } catch (error) {
    discard(temporary);
    throw diskFailure("write", location, error);
  }
}

function temporaryName(path: string): string {
  return hiddenBeside(path, `${randomUUID().slice(-12)}.tmp`);
}

function hiddenBeside(path: string, ending: string): string {
  const nameStart = path.lastIndexOf(sep) + 1;
  return `${path.slice(0, nameStart)}.${path.slice(nameStart)}.${ending}`;
}

/** Hadoop keeps a checksum beside each local file, and would refuse new bytes by the old one. */
function hadoopChecksumOf(path: string): string {
  return hiddenBeside(path, "crc");
}

function replace(temporary: string, path: string): void {
  const checksum = hadoopChecksumOf(path);
  if (existsSync(checksum)) discard(checksum);
  renameSync(temporary, path);
}

// Unlike rename, link never replaces a file.
function linkIfFree(temporary: string, path: string, location: string): boolean {
  try {
    linkSync(temporary, path);
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST")) return false;
    if (!hasCode(error, "EPERM", "ENOTSUP", "ENOSYS")) throw error;
    throw new DeltaError("UNSAFE_STORE", { location, problem: "its file system has no hard links" }, { cause: error });
  }
}

function discard(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // No log refers to it, so it does no harm, and the outcome of the write matters more.
  }
}
