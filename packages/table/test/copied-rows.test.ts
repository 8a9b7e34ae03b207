import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { openTable, t } from "../src/index.js";
import { range, TWINS } from "./memory-table.js";
import {
  actionsIn,
  expectRefused,
  filesOf,
  MAPPING,
  pathIn,
  rowsOf,
  tableOf,
  VECTORS,
  WIDENING,
} from "./small-tables.js";

/** For each file that was to be copied, whether its rows could be left in their pages. */
const copies = vi.hoisted(() => []);
vi.mock("../../writer/src/tasks/copy.js", async (original) => {
  const real = await original();
  function storedRowsOf(file, choice) {
    const stored = real.storedRowsOf(file, choice);
    copies.push(stored !== undefined);
    return stored;
  }
  return { ...real, storedRowsOf };
});

const IS_NATIVE = TWINS[0] === "native";
const SCHEMA = {
  id: t.int(),
  name: t.string(),
  price: t.decimal(20, 2),
  on: t.boolean(),
  day: t.date(),
  part: t.int(),
};
const UNCOMPRESSED = { "delta.parquet.compression.codec": "uncompressed" };
const rowsFrom = (first, count) =>
  range(count, (row) => first + row).map((id) => ({
    id,
    name: id % 7 === 0 ? null : `name ${id % 5}`,
    price: `${id}.25`,
    on: id % 3 === 0,
    day: `2020-01-${10 + (id % 20)}`,
    part: id % 2,
  }));

/** The statistics of the files that a commit added. */
const statisticsIn = (table, version) =>
  actionsIn(table, version, "add")
    .map(({ stats }) => stats)
    .sort();

test.each([
  ["plain", {}, true, () => {}],
  ["with a renamed column", MAPPING, true, (table) => table.renameColumn("name", "title")],
  ["with a dropped column", MAPPING, true, (table) => table.dropColumns(["on"])],
  ["with a newer column", {}, false, (table) => table.addColumns({ later: t.long() })],
  ["with a widened column", WIDENING, false, (table) => table.alterColumn("id", { type: t.long() })],
  ["that tracks rows", { "delta.enableRowTracking": "true" }, false, () => {}],
  ["in gzip", { "delta.parquet.compression.codec": "gzip" }, false, () => {}],
  ["with long bounds", { "delta.dataSkippingStringPrefixLength": "20000" }, false, () => {}],
])(
  "a rewrite of a table %s gives the same rows and statistics by both twins",
  async (_, properties, isCopied, alter) => {
    const table = await tableOf(SCHEMA, rowsFrom(0, 600), properties, { partitionBy: ["part"] });
    await alter(table);
    const before = (await table.detail()).version;
    const outcomes = [];
    copies.length = 0;
    for (const hotPaths of TWINS) {
      const twin = await openTable(table.location, { hotPaths });
      await twin.delete({ where: "id < 10 OR id % 5 = 4" });
      const { version } = await twin.update({ where: "id % 50 = 11", set: { price: "1" } });
      outcomes.push({ rows: await rowsOf(twin), statistics: statisticsIn(twin, version).map(JSON.parse) });
      await twin.restore({ version: before });
    }
    expect(outcomes[0].rows).toHaveLength(472);
    expect(outcomes[0]).toEqual(outcomes.at(-1));
    expect(copies[0]).toBe(isCopied && IS_NATIVE);
  },
);

test("a value that no row has any longer is not carried into the new file's dictionary", async () => {
  const table = await tableOf(SCHEMA, rowsFrom(0, 600), UNCOMPRESSED);
  await table.delete({ where: "name = 'name 4'" });
  const bytes = readFileSync(pathIn(table, actionsIn(table, 1, "add")[0].path));
  expect(["name 3", "name 4"].map((name) => bytes.includes(name))).toEqual([true, false]);
});

test("compacting larger files keeps their live rows in order", async () => {
  const rows = range(45_000, (id) => ({ id, text: `${id}`.padEnd(40, "x") }));
  const table = await tableOf(
    { id: t.int(), text: t.string() },
    rows,
    { ...UNCOMPRESSED, ...VECTORS },
    { maxRowsPerFile: 15_000 },
  );
  await table.delete({ where: "id % 1000 = 1" });
  const before = await table.scan().toArray();
  copies.length = 0;
  await table.optimize();
  expect(await table.scan().files()).toHaveLength(1);
  expect(JSON.stringify(await rowsOf(table))).toBe(JSON.stringify(before.sort((a, b) => a.id - b.id)));
  expect(copies).toEqual([IS_NATIVE, IS_NATIVE, IS_NATIVE]);
});

test("a damaged page among the rows to copy is blamed on its file, and nothing is written", async () => {
  const table = await tableOf(SCHEMA, rowsFrom(0, 600), UNCOMPRESSED);
  const [name] = filesOf(table);
  const bytes = readFileSync(pathIn(table, name));
  // The length before an entry of the dictionary.
  bytes.writeUInt32LE(2 ** 30, bytes.indexOf("name 1") - 4);
  writeFileSync(pathIn(table, name), bytes);
  await expectRefused(table, () => table.delete({ where: "id = 5" }), "CORRUPT_PARQUET", name);
});

test("a file that goes missing after its footer was read is reported as missing", async () => {
  // A smaller file would be kept whole, with its footer.
  const table = await tableOf(SCHEMA, rowsFrom(0, 40_000), UNCOMPRESSED);
  const onProgress = ({ phase, done }) => {
    if (phase === "matching" && done === 1) rmSync(pathIn(table, filesOf(table)[0]));
  };
  const merging = table.merge([{ id: 5 }], { on: ["id"], whenMatched: "delete", onProgress });
  await expect(merging).rejects.toMatchObject({ code: "DATA_FILE_MISSING" });
  expect(filesOf(table)).toEqual([]);
});
