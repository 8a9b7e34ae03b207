// A manifest's live entries come first, and its header holds each one's size and a hash of the data file that it speaks of.
// By these a commit that removes a file finds the one manifest to rewrite, and the one entry of it to decode.
import { Buffer } from "node:buffer";
import { type Container, openContainer } from "@silt/avro";
import { type Dictionary, encodeUtf8 } from "@silt/kernel/data";
import { crc32, type Operation } from "@silt/kernel/read";
import { objectMaker } from "../format/avro.js";
import { asManifestEntry, damaged, readFile } from "../format/files.js";
import { forEach } from "../format/groups.js";
import type { ContentFile, ManifestEntry } from "../format/manifest.js";
import type { ManifestFile } from "../format/manifest-list.js";

/** The keys in the header. A value is Base64 of a number for each entry, in four bytes, lowest first. A hash is a CRC-32. */
const HASHES = "silt.path-hashes";
const SIZES = "silt.entry-sizes";
const NUMBER_BYTES = 4;
const FEW_FILES = 16;

const known = new WeakMap<ManifestFile, Uint32Array>();

/** A live entry, encoded, with the hash of its data file's location. */
export interface IndexedEntry {
  readonly hash: number;
  readonly bytes: Buffer;
}

/** The data file that an entry is, or whose rows it deletes. */
export function dataFileOf(file: ContentFile): string {
  return file.referenced_data_file ?? file.file_path;
}

/** The hash of a data file's location. */
export function hashOf(location: string): number {
  return crc32(encodeUtf8(location)) >>> 0;
}

/** What the header of a manifest with some live entries holds. */
export function pathIndexOf(entries: readonly IndexedEntry[]): Dictionary<string> {
  return {
    [HASHES]: textOf(entries.map(({ hash }) => hash)),
    [SIZES]: textOf(entries.map(({ bytes }) => bytes.length)),
  };
}

/** Notes the live entries of a new manifest, so that it is not read back for their hashes. */
export function withKnownHashes(manifest: ManifestFile, entries: readonly IndexedEntry[]): ManifestFile {
  known.set(
    manifest,
    Uint32Array.from(entries, ({ hash }) => hash),
  );
  return manifest;
}

/** Those of some manifests that have any of some hashes. */
export function* manifestsThatMightHold(
  manifests: readonly ManifestFile[],
  wanted: ReadonlySet<number>,
): Operation<ManifestFile[]> {
  if (wanted.size === 0) return [];
  yield* forEach(
    manifests.filter((manifest) => !known.has(manifest)),
    loadHashes,
  );
  const few = wanted.size > FEW_FILES ? undefined : [...wanted];
  return manifests.filter((manifest) => {
    const hashes = known.get(manifest) as Uint32Array;
    // Most commits remove few files, and `includes` is many times quicker than a look-up for each hash.
    return few === undefined ? hashes.some((hash) => wanted.has(hash)) : few.some((hash) => hashes.includes(hash));
  });
}

/** The live entries of a manifest, and the way to decode one. */
export function* readIndexed(
  location: string,
): Operation<{ entries: IndexedEntry[]; decode(entry: IndexedEntry): ManifestEntry }> {
  const container = openContainer(location, yield* readFile(location));
  const [hashes, sizes] = [HASHES, SIZES].map((key) => numbersIn(container, key, location));
  const body = container.unpack();
  let end = 0;
  const entries = Array.from(sizes, (size, index) => {
    end += size;
    return { hash: hashes[index], bytes: body.subarray(end - size, end) };
  });
  if (end > body.length || hashes.length !== sizes.length)
    throw damaged(location, "its header does not fit its entries");
  const toObject = objectMaker(container);
  return { entries, decode: ({ bytes }) => asManifestEntry(location, toObject(container.rowOf(bytes))) };
}

function* loadHashes(manifest: ManifestFile): Operation<void> {
  const location = manifest.manifest_path;
  known.set(manifest, numbersIn(openContainer(location, yield* readFile(location)), HASHES, location));
}

function textOf(numbers: readonly number[]): string {
  const view = new DataView(new ArrayBuffer(NUMBER_BYTES * numbers.length));
  for (let index = 0; index < numbers.length; index++) view.setUint32(NUMBER_BYTES * index, numbers[index], true);
  return Buffer.from(view.buffer).toString("base64");
}

function numbersIn({ metadata }: Container, key: string, location: string): Uint32Array {
  const text = metadata.get(key);
  if (text === undefined) throw damaged(location, "Silt did not write it");
  const bytes = Buffer.from(text.toString(), "base64");
  const numbers = new Uint32Array(Math.floor(bytes.length / NUMBER_BYTES));
  for (let index = 0; index < numbers.length; index++) numbers[index] = bytes.readUInt32LE(NUMBER_BYTES * index);
  return numbers;
}
