// What UniForm adds to a small commit, on the local disk and on MinIO with 30 ms added to each request.
// Two tables differ only in UniForm, and take turns.
// Usage: npm run bench:uniform [-- FILES [disk]]
import { mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { openStore, type StorageOptions, type Store } from "@silt/storage";
import type { Table } from "@silt/table";
import { startFaultProxy } from "../services/fault-proxy.js";
import { startMinio } from "../services/minio.js";

// Node loads it itself, so that the code that is timed is the code that users run.
const { createTable, openTable, t }: typeof import("@silt/table") = createRequire(import.meta.url)("silt-delta");

const COMMITS = 100;
const DELAY_MS = 30;
const SCHEMA = { id: t.long(), name: t.string(), amount: t.double(), seen: t.timestamp() };

const rowOf = (id: number): object => ({ id, name: `name ${id}`, amount: id / 4, seen: new Date(id) });
const commitFile = (root: string, version: number): string =>
  `${root}/_delta_log/${String(version).padStart(20, "0")}.json`;

/** Where a table is, and how it is reached. */
interface Place {
  readonly root: string;
  readonly storage: StorageOptions;
  readonly store: Store;
}

/** Each operation gets a number from 0 that it has not had before. The real files have four rows each. */
const OPERATIONS: Record<string, (table: Table, place: Place, turn: number) => Promise<unknown>> = {
  "Append a row": (table, _, turn) => table.append([rowOf(-turn - 1)]),
  "Delete a row, by a vector": (table, _, turn) => table.delete({ where: `id = ${4 * turn}` }),
  "Delete a file's rows": (table, _, turn) => table.delete({ where: `id BETWEEN ${4 * turn} AND ${4 * turn + 3}` }),
  "Open, and append a row": async (_, { root, storage }, turn) =>
    (await openTable(root, { storage })).append([rowOf(-turn - 1)]),
};

/** A table with some real files. The others are only in its log, since no operation here reads them. */
async function largeTable({ root, storage, store }: Place, files: number): Promise<Table> {
  const properties = { "delta.enableIcebergCompatV3": "true", "delta.enableDeletionVectors": "true" };
  const data = Array.from({ length: 4 * COMMITS }, (_, id) => rowOf(id));
  const table = await createTable(root, { storage, schema: SCHEMA, properties, data, maxRowsPerFile: 4 });
  const actions = Buffer.from(await store.read(commitFile(root, 0)))
    .toString()
    .trim()
    .split("\n");
  const [{ add }] = actions.map((line) => JSON.parse(line)).filter((action) => action.add);
  const statistics = JSON.parse(add.stats);
  const [idColumn] = Object.keys(statistics.minValues);
  const others = Array.from({ length: files - COMMITS }, (_, index) => {
    const first = 4 * (COMMITS + index);
    const stats = JSON.stringify({
      ...statistics,
      minValues: { ...statistics.minValues, [idColumn]: first },
      maxValues: { ...statistics.maxValues, [idColumn]: first + 3 },
    });
    return JSON.stringify({ add: { ...add, path: `part-${crypto.randomUUID()}.parquet`, stats, baseRowId: first } });
  });
  const configuration = JSON.stringify({ rowIdHighWaterMark: 4 * files - 1 });
  const mark = JSON.stringify({ domainMetadata: { domain: "delta.rowTracking", configuration, removed: false } });
  await store.put(commitFile(root, 1), Buffer.from(`${[mark, ...others].join("\n")}\n`));
  await table.checkpoint();
  // A commit that has loaded the files writes a checksum, as a table that Silt filled would have.
  await table.update({ set: { amount: 0 }, where: "id = 1" });
  return openTable(root, { storage });
}

async function metadataBytes({ root, store }: Place): Promise<number> {
  let bytes = 0;
  for await (const { size } of store.list(`${root}/metadata`)) bytes += size;
  return bytes;
}

/** The milliseconds that some work takes, on the clock and of all threads' CPU time. */
interface Timing {
  readonly wall: number;
  readonly cpu: number;
}

async function timed(work: () => Promise<unknown>): Promise<Timing> {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(usage);
  return { wall: performance.now() - start, cpu: (user + system) / 1000 };
}

const median = (times: number[]): number => times.toSorted((a, b) => a - b)[times.length >> 1];
const mean = (times: number[]): number => times.reduce((sum, time) => sum + time) / times.length;

function compared(sides: Timing[][], middle: typeof mean, clock: keyof Timing): string {
  const [plain, uniform] = sides.map((timings) => middle(timings.map((timing) => timing[clock])));
  return `${plain.toFixed(1)}, ${uniform.toFixed(1)} (${(uniform / plain).toFixed(2)}×)`;
}

/** Prints the figures as tables. */
export async function main([files = "100000", only]: string[]): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), "silt-bench-uniform-"));
  try {
    console.log("On the local disk:");
    await measure(pathToFileURL(scratch).href, {}, Number(files));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  if (only === "disk") return;
  const minio = await startMinio();
  const proxy = await startFaultProxy(minio.origin);
  proxy.faults = () => ({ delay: DELAY_MS });
  try {
    console.log(`\nOn MinIO, with ${DELAY_MS} ms a request:`);
    await measure(minio.root, minio.storage(proxy.origin), Number(files));
  } finally {
    await proxy.stop();
    await minio.stop();
  }
}

async function measure(folder: string, storage: StorageOptions, files: number): Promise<void> {
  const store = await openStore(folder, storage);
  const places = ["plain", "uniform"].map((name): Place => ({ root: `${folder}/${name}`, storage, store }));
  const tables = [await largeTable(places[0], files), await largeTable(places[1], files)];
  const first = await timed(() => tables[1].setProperties({ "delta.universalFormat.enabledFormats": "iceberg" }));
  await tables[0].setProperties({ note: "Both tables have their checkpoints at the same turns" });
  const size = `${(await metadataBytes(places[1])) >> 10} KiB`;
  console.log(
    `Switching it on for ${files} files: ${first.wall.toFixed(0)} ms (${first.cpu.toFixed(0)} of CPU), ${size}\n`,
  );
  console.log(
    "| Commit | Mean ms: without, with | Median ms | Median ms of CPU | KiB for Iceberg |\n|---|---|---|---|---|",
  );
  for (const [name, operation] of Object.entries(OPERATIONS)) {
    const before = await metadataBytes(places[1]);
    const sides: Timing[][] = [[], []];
    for (let turn = 0; turn < COMMITS; turn++) {
      for (const side of [0, 1]) sides[side].push(await timed(() => operation(tables[side], places[side], turn)));
    }
    const times = [compared(sides, mean, "wall"), compared(sides, median, "wall"), compared(sides, median, "cpu")];
    const kibibytes = ((await metadataBytes(places[1])) - before) / COMMITS / 1024;
    console.log(`| ${name} | ${times.join(" | ")} | ${kibibytes.toFixed(0)} |`);
  }
  const hint = Number(Buffer.from(await store.read(`${places[1].root}/metadata/version-hint.text`)).toString());
  if (hint !== 1 + COMMITS * Object.keys(OPERATIONS).length) throw new Error("Some commits wrote no Iceberg metadata.");
}
