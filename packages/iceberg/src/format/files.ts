// Reading the files of an Iceberg table, whoever wrote them.
import { gunzipSync } from "node:zlib";
import { ZLIB_LIMIT } from "@silt/avro";
import {
  DeltaError,
  type Dictionary,
  decodeUtf8,
  isDeltaError,
  isJsonObject,
  type Json,
  type JsonObject,
  messageOf,
  parseJson,
} from "@silt/kernel/data";
import { ask, type Operation } from "@silt/kernel/read";
import { asBuffer, decodeRecords } from "./avro.js";
import type { ManifestEntry } from "./manifest.js";
import type { ManifestFile } from "./manifest-list.js";

/** The folder of a table's Iceberg metadata. */
export function metadataFolder(root: string): string {
  return `${root}/metadata`;
}

/** The file that holds the number of the current `v<number>.metadata.json`. It may lag. */
export function hintLocation(root: string): string {
  return `${metadataFolder(root)}/version-hint.text`;
}

/** The error for a file that is missing, or is not what Iceberg's specification says. */
export function damaged(file: string, problem: string): DeltaError {
  return new DeltaError("CORRUPT_ICEBERG_METADATA", { file, problem });
}

/** Whether an error says that a file is missing or damaged, and not that the store failed. */
export function isDamage(error: unknown): error is DeltaError<"CORRUPT_ICEBERG_METADATA" | "UNREADABLE_FILE"> {
  return isDeltaError(error, "CORRUPT_ICEBERG_METADATA", "UNREADABLE_FILE");
}

/** A whole file that must exist. */
export function* readFile(location: string): Operation<Uint8Array> {
  const bytes = yield* ask({ kind: "read", location });
  if (bytes === null) throw damaged(location, "it does not exist");
  return bytes;
}

/** The object in a `.metadata.json` file, which may be compressed. The default `parse` keeps ids of 64 bits exact. */
export function* readMetadataJson(location: string, parse: (text: string) => Json = parseJson): Operation<JsonObject> {
  const bytes = yield* readFile(location);
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  let json: Json;
  try {
    json = parse(decodeUtf8(isGzip ? gunzipSync(bytes, ZLIB_LIMIT) : bytes));
  } catch (error) {
    throw damaged(location, `it is not JSON (${messageOf(error)})`);
  }
  if (!isJsonObject(json)) throw damaged(location, "it is not a JSON object");
  return json;
}

/** The manifest list that this process wrote last. Its next commit, through any handle, need not decode that. */
let lastList: { readonly bytes: Uint8Array; readonly manifests: readonly ManifestFile[] } | undefined;

/** Notes what the bytes of a new manifest list hold. */
export function rememberManifestList(bytes: Uint8Array, manifests: readonly ManifestFile[]): void {
  lastList = { bytes, manifests };
}

/** The manifests that a manifest list names. */
export function* readManifestList(location: string): Operation<readonly ManifestFile[]> {
  const bytes = yield* readFile(location);
  if (lastList !== undefined && asBuffer(bytes).equals(lastList.bytes)) return lastList.manifests;
  const records = decodeRecords(location, bytes);
  if (!records.every(isManifestFile)) throw damaged(location, "it is not a manifest list");
  return records;
}

/** The entries of a manifest. */
export function decodeManifest(location: string, bytes: Uint8Array): ManifestEntry[] {
  return decodeRecords(location, bytes).map((record) => asManifestEntry(location, record));
}

/** A record of a manifest, checked. */
export function asManifestEntry(location: string, record: Dictionary<unknown>): ManifestEntry {
  if (!isManifestEntry(record)) throw damaged(location, "it is not a manifest");
  return record;
}

function isManifestFile(record: Dictionary<unknown>): record is Dictionary<unknown> & ManifestFile {
  return typeof record.manifest_path === "string" && typeof record.partition_spec_id === "number";
}

function isManifestEntry(record: Dictionary<unknown>): record is Dictionary<unknown> & ManifestEntry {
  const { file_path, file_format, partition, record_count, file_size_in_bytes } = Object(record.data_file);
  return (
    [record.status, record_count, file_size_in_bytes].every((value) => typeof value === "number") &&
    [file_path, file_format].every((value) => typeof value === "string") &&
    Array.isArray(partition)
  );
}
