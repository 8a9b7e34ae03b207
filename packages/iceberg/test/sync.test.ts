import { mkdtempSync, rmSync, truncateSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createTable, openTable, t } from "@silt/table";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { expectMirrored, FORMATS, icebergOf, ROOT, refusal, rows, SCHEMA, setUp, V2, V3 } from "./mirror.js";
import { steppedStore } from "./stepped-store.js";

const logName = (version, ending = "json") => `_delta_log/${String(version).padStart(20, "0")}.${ending}`;
const lines = (...actions) => actions.map((action) => `${JSON.stringify(action)}\n`).join("");
const problemsOf = async (table) => (await table.check()).problems.map(({ kind, message }) => `${kind}: ${message}`);
const addsIn = async (place, version) =>
  (await place.text(logName(version)))
    .trim()
    .split("\n")
    .flatMap((line) => JSON.parse(line).add ?? []);

describe("a commit", () => {
  test("is followed by a snapshot, a metadata file and the hint", async () => {
    const { table, text } = await setUp(V3);
    expect((await table.append(rows(3))).warnings).toEqual([]);
    await table.delete({ where: "id = 1" });
    await table.optimize();
    await table.restore({ version: 2 });
    expect(await expectMirrored(table)).toEqual([0, 1, 2, 3, 4]);
    const { metadata, location } = await icebergOf(table);
    expect(metadata.snapshots.map(({ summary }) => summary.operation)).toEqual([
      "append",
      "append",
      "delete",
      "replace",
      "overwrite",
    ]);
    expect([location, await text("metadata/version-hint.text")]).toEqual([`${ROOT}/metadata/v5.metadata.json`, "5"]);
    expect(metadata).toMatchObject({ "format-version": 3, "next-row-id": 5, properties: { "delta-version": "4" } });
    expect(await problemsOf(table)).toEqual([]);
  });

  test("to a table without UniForm writes nothing for Iceberg", async () => {
    const { table, names } = await setUp({ "delta.enableIcebergCompatV2": "true" });
    await table.append(rows(3));
    expect(await names()).toEqual([]);
    await expect(table.syncIceberg()).rejects.toMatchObject(refusal("UniForm is off"));
  });

  test("to a large table reuses all manifests but the one that it changes", async () => {
    const place = await setUp(V3);
    const [real] = await addsIn(place, 0);
    const stats = real.stats.replaceAll(/:[12]([,}])/g, ":9$1");
    const others = Array.from({ length: 2000 }, (_, index) => ({ add: { ...real, path: `${index}.parquet`, stats } }));
    await place.put(logName(1), lines(...others));
    await place.table.setProperties({ "delta.enableDeletionVectors": "false" });
    await place.table.syncIceberg();
    const before = (await icebergOf(place.table)).manifests.map((manifest) => manifest.manifest_path);
    expect(before).toHaveLength(5);

    await place.table.append(rows(20));
    place.puts.length = 0;
    place.reads.length = 0;
    await place.table.append(rows(21));
    expect(place.reads).toEqual(["version-hint.text"]);
    expect(place.puts).toHaveLength(4);
    expect(place.puts.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(16_000);

    await place.put(logName(5), lines({ remove: { path: "700.parquet", dataChange: true } }));
    await place.table.syncIceberg();
    const after = (await icebergOf(place.table)).manifests.map((manifest) => manifest.manifest_path);
    expect(before.filter((path) => !after.includes(path))).toHaveLength(1);
    expect(await expectMirrored(place.table, { only: 1 })).toEqual([5]);
  });

  test.each([
    ["an append", 1, (table) => table.append(rows(4))],
    ["a delete by a vector", 2, (table) => table.delete({ where: "id = 1" })],
    ["a delete of a whole file", 2, (table) => table.delete({ where: "id = 3" })],
    ["an append through a new handle", 3, async (_, storage) => (await openTable(ROOT, { storage })).append(rows(4))],
  ])("such as %s waits for %i more round trips than without UniForm", async (_, more, change) => {
    const trips = [];
    for (const properties of [{ ...V3, [FORMATS]: "" }, V3]) {
      const { store, tripsOf } = steppedStore((await setUp(properties)).store);
      const table = await openTable(ROOT, { storage: { store } });
      await table.append(rows(3));
      trips.push(await tripsOf(() => change(table, { store })));
    }
    expect(trips[1] - trips[0]).toBe(more);
  });

  test("has its manifests written meanwhile, and they stay unused if it loses its race", async () => {
    const place = await setUp(V3);
    const prepared = [];
    const store = {
      ...place.storage.store,
      async put(location, ...rest) {
        if (location.endsWith(logName(1))) {
          await vi.waitUntil(() => place.puts.length === 2);
          prepared.push(...place.puts.map(({ name }) => `${ROOT}/metadata/${name}`));
          await place.put(logName(1), lines({ commitInfo: { operation: "NOTHING" } }));
        }
        return place.storage.store.put(location, ...rest);
      },
    };
    place.puts.length = 0;
    const table = await openTable(ROOT, { storage: { store } });
    expect(await table.append(rows(3))).toMatchObject({ version: 2, warnings: [] });
    expect(await expectMirrored(table)).toEqual([0, 2]);
    const used = (await icebergOf(table)).manifests.map((manifest) => manifest.manifest_path);
    expect([prepared.length, used.filter((path) => prepared.includes(path))]).toEqual([2, []]);
  });

  test("that only gives a file a vector leaves the data manifest alone", async () => {
    const { table } = await setUp(V3, { data: rows(1, 2, 3) });
    const [first] = (await icebergOf(table)).manifests;
    for (const id of [1, 2]) await table.delete({ where: `id = ${id}` });
    expect((await icebergOf(table)).manifests[0].manifest_path).toBe(first.manifest_path);
    await table.restore({ version: 0 });
    expect(await expectMirrored(table)).toEqual([0, 1, 2, 3]);
  });

  test("joins small manifests, and keeps the last 50 snapshots", async () => {
    const { table } = await setUp();
    for (let id = 3; id < 75; id++) await table.append(rows(id));
    const { manifests, metadata } = await icebergOf(table);
    expect(manifests.map((one) => one.added_files_count + one.existing_files_count).sort((a, b) => a - b)).toEqual([
      ...Array(9).fill(1),
      16,
      16,
      16,
      16,
    ]);
    expect(metadata.snapshots).toHaveLength(50);
    expect(await expectMirrored(table, { only: 2 })).toEqual([71, 72]);
  });

  test("that adds a file again lists it once", async () => {
    const place = await setUp();
    await place.table.recomputeStatistics();
    const [add] = await addsIn(place, 0);
    await place.put(logName(2), lines({ commitInfo: { isBlindAppend: true } }, { add }));
    await place.table.syncIceberg();
    expect(await expectMirrored(place.table)).toEqual([0, 1, 2]);
  });
});

describe("Iceberg's history", () => {
  test("outlives a widening, but not the RESTORE that undoes it", async () => {
    const { table } = await setUp({ ...V2, "delta.enableTypeWidening": "true" });
    await table.alterColumn("id", { type: t.long() });
    expect(await expectMirrored(table)).toEqual([0, 1]);
    await table.restore({ version: 0 });
    expect(await expectMirrored(table)).toEqual([2]);
    expect((await icebergOf(table)).metadata.schemas).toMatchObject([
      { fields: [{ type: "int" }, { type: "string" }] },
    ]);
  });

  test("starts again under other partition columns, with new ids", async () => {
    const { table, storage } = await setUp(V2, { partitionBy: ["note"] });
    await table.renameColumn("note", "remark");
    await table.restore({ version: 0 });
    expect(await expectMirrored(table)).toEqual([0, 1, 2]);
    await createTable(ROOT, { schema: SCHEMA, partitionBy: ["note"], properties: V2, storage, ifExists: "replace" });
    expect(await expectMirrored(table)).toEqual([3]);
    const specs = [{ "spec-id": 1, fields: [{ name: "note", "source-id": 4, "field-id": 1001 }] }];
    expect((await icebergOf(table)).metadata["partition-specs"]).toMatchObject(specs);
  });
});

describe.each([
  ["a manifest", /\.avro$/, "shows version 0, and the table is at version 1"],
  ["the metadata file", /\.json$/, "shows version 0, and the table is at version 1"],
  ["the hint", /\.text$/, "does not name the newest"],
])("a writer that dies at %s", (_, pattern, problem) => {
  test.each([
    ["its next commit", ({ table }) => table.append(rows(4)), 2],
    ["another's commit", async ({ open }) => (await open()).delete({ where: "id = 1" }), 2],
    ["a sync", ({ table }) => table.syncIceberg(), 1],
  ])("leaves the commit standing, and %s heals that", async (_name, heal, version) => {
    const place = await setUp(V3);
    const result = await place.failing(pattern, () => place.table.append(rows(3)));
    expect(result).toMatchObject({ version: 1, warnings: [expect.stringContaining("its Iceberg metadata failed")] });
    expect(await problemsOf(place.table)).toEqual([expect.stringContaining(problem)]);
    await heal(place);
    expect((await expectMirrored(place.table)).at(-1)).toBe(version);
    expect(await problemsOf(place.table)).toEqual([]);
  });
});

describe("racing writers", () => {
  test.each([/\.avro$/, /\.json$/, /\.text$/])("one that is overtaken at %s takes nothing back", async (pattern) => {
    const place = await setUp(V3);
    const other = await place.open();
    place.beforePut = async (name) => {
      if (!pattern.test(name)) return;
      place.beforePut = async () => {};
      await other.delete({ where: "id = 1" });
    };
    expect((await place.table.append(rows(3))).warnings).toEqual([]);
    expect((await expectMirrored(other)).at(-1)).toBe(2);
    // On a store that is not the local disk, an overwritten hint is mended just after the commit has answered.
    await vi.waitFor(async () => expect(await problemsOf(other)).toEqual([]));
  });

  test.each([false, true])(
    "appends through one handle, with groupAppends %s, end at the last",
    async (groupAppends) => {
      const { storage } = await setUp();
      const table = await openTable(ROOT, { storage, groupAppends });
      const results = await Promise.all(Array.from({ length: 6 }, (_, id) => table.append(rows(id))));
      expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
      expect((await expectMirrored(table)).at(-1)).toBe((await table.detail()).version);
    },
  );

  test("many leave rising versions that Delta had, and the last of them", async () => {
    const { table, open } = await setUp(V3);
    const results = await Promise.all(Array.from({ length: 12 }, async (_, id) => (await open()).append(rows(id))));
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
    const versions = await expectMirrored(table);
    expect(versions).toEqual([...new Set(versions)].sort((a, b) => a - b));
    expect(versions.at(-1)).toBe(12);
    await vi.waitFor(async () => expect(await problemsOf(table)).toEqual([]));
  });
});

describe("what others did", () => {
  test("commits that the log has lost are made up for from its checkpoint", async () => {
    const { table, failing, store, open } = await setUp();
    await failing(/./, async () => {
      for (const id of [3, 4]) await table.append(rows(id));
    });
    await table.checkpoint();
    await store.delete([0, 1].map((version) => `${ROOT}/${logName(version)}`));
    const reopened = await open();
    await reopened.append(rows(5));
    expect(await expectMirrored(reopened, { only: 1 })).toEqual([3]);
  });

  test.each([/\.json$/, /\.text$/, /-0\.avro$/, /-2\.avro$/, /\.puffin$/])(
    "a sync mends a damaged %s",
    async (pattern) => {
      const { table, names, put } = await setUp(V3);
      await table.delete({ where: "id = 1" });
      for (const name of (await names()).filter((one) => pattern.test(one))) await put(name, "");
      expect(await problemsOf(table)).toEqual([expect.stringMatching(/^iceberg: .*sync/)]);
      await table.syncIceberg();
      expect((await expectMirrored(table)).at(-1)).toBe(1);
      expect(await problemsOf(table)).toEqual([]);
    },
  );

  test("a small manifest that a power cut lost is made again by the next commit", async () => {
    const folder = mkdtempSync(join(tmpdir(), "silt-uniform-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const table = await createTable(folder, { schema: SCHEMA, data: rows(1), properties: V2 });
    truncateSync(fileURLToPath((await icebergOf(table)).manifests[0].manifest_path));
    await (await openTable(folder)).append(rows(2));
    expect(await expectMirrored(table)).toEqual([1]);
  });

  test("a folder that was deleted is written anew by the next commit", async () => {
    const { table, names, store } = await setUp();
    await store.delete((await names()).map((name) => `${ROOT}/${name}`));
    await table.append(rows(3));
    expect(await expectMirrored(table)).toEqual([1]);
  });

  test("an Iceberg engine's own commit is not built on", async () => {
    const { table, put } = await setUp();
    const { metadata } = await icebergOf(table);
    const foreign = {
      ...metadata.snapshots[0],
      "snapshot-id": 7,
      "sequence-number": 1,
      summary: { operation: "append" },
    };
    const changed = {
      "current-snapshot-id": 7,
      "last-sequence-number": 1,
      snapshots: [...metadata.snapshots, foreign],
    };
    await put("metadata/v2.metadata.json", JSON.stringify({ ...metadata, ...changed }));
    await table.append(rows(3));
    expect(await expectMirrored(table)).toEqual([1]);
    expect((await icebergOf(table)).location).toBe(`${ROOT}/metadata/v3.metadata.json`);
  });

  test("a log that was put back to an earlier version takes Iceberg with it", async () => {
    const { table, store, open } = await setUp();
    await table.append(rows(3));
    await store.delete([logName(1), logName(1, "crc")].map((name) => `${ROOT}/${name}`));
    const reopened = await open();
    expect(await problemsOf(reopened)).toEqual([
      expect.stringContaining("shows version 1, and the table is at version 0"),
    ]);
    expect((await reopened.syncIceberg()).version).toBe(0);
    expect(await expectMirrored(reopened)).toEqual([0]);
  });
});

describe("warnings", () => {
  test("every commit says that Hudi's metadata is not written", async () => {
    const printed = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const { table } = await setUp({ ...V2, [FORMATS]: "iceberg,hudi" });
    expect(printed).toHaveBeenCalledWith(expect.stringMatching(/^Version 0 .* hudi metadata was not/), "SiltWarning");
    printed.mockRestore();
    for (const id of [3, 4])
      expect((await table.append(rows(id))).warnings).toEqual([
        expect.stringContaining("its hudi metadata was not written"),
      ]);
    expect(await expectMirrored(table)).toEqual([0, 1, 2]);
  });

  test("a RESTORE to before UniForm says that it switches it off", async () => {
    const { table } = await setUp({});
    await table.upgradeUniform();
    expect((await table.restore({ version: 0 })).warnings).toEqual([expect.stringContaining("switched UniForm off")]);
    await table.upgradeUniform();
    expect((await expectMirrored(table)).at(-1)).toBe(3);
  });
});
