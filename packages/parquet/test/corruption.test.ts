import { arrayType, buildBatch, decimalType, field, mapType, structType, TYPES } from "@silt/kernel/data";
import { describe, expect, test } from "vitest";
import { readRows, seededRandom, sourceOf, twins, withFooter, write } from "./files.js";

const schema = structType([
  field("id", TYPES.long),
  field("name", TYPES.string),
  field("flag", TYPES.boolean),
  field("prices", mapType(TYPES.string, arrayType(decimalType(30, 2)))),
]);
const rows = Array.from({ length: 60 }, (_, row) => [
  BigInt(row),
  row % 9 === 0 ? null : `name ${row}`,
  row % 2 === 0,
  [[`key ${row % 3}`, [BigInt(row), null]]],
]);
const CORRUPT = { code: "CORRUPT_PARQUET", details: { file: "part-0.parquet" } };

describe.each(twins)("$hotPaths", (twin) => {
  const file = (options?) => write(twin, schema, [[buildBatch(schema, rows)]], options);

  // Without checksums a changed value cannot be noticed, but a row can never go missing.
  test.each([
    { compression: "uncompressed", pageVersion: 1 },
    { compression: "uncompressed", pageVersion: 2 },
    { compression: "zstd", pageVersion: 1 },
    { compression: "snappy", pageVersion: 1 },
  ])("damaged bytes give all rows or an error that names the file: %o", async (options) => {
    const bytes = await file(options);
    const random = seededRandom(3);
    let refused = 0;
    for (let round = 0; round < (twin.hotPaths === "native" ? 600 : 60); round++) {
      const start = random(bytes.length);
      const damaged = bytes.slice().fill(random(2) ? 0xff : random(256), start, start + 1 + random(2) * random(8));
      const outcome = await readRows(twin, damaged).catch((error) => error);
      if (Array.isArray(outcome)) expect(outcome).toHaveLength(rows.length);
      else expect(outcome).toMatchObject({ code: expect.stringMatching(/_PARQUET/), details: CORRUPT.details });
      refused += Number(!Array.isArray(outcome));
    }
    expect(refused).toBeGreaterThan(10);
    expect(await readRows(twin, bytes)).toEqual(rows);
  });

  test("a file cut short is refused, also when its stated size is the old one", async () => {
    const bytes = await file();
    for (const size of [0, 4, 11, 12, bytes.length >> 1, bytes.length - 1]) {
      await expect(twin.open(sourceOf(bytes.subarray(0, size)))).rejects.toMatchObject(CORRUPT);
      await expect(twin.open({ ...sourceOf(bytes.subarray(0, size)), size: bytes.length })).rejects.toMatchObject(
        CORRUPT,
      );
    }
  });

  test.each([
    ["its row groups have 60", (footer) => Object.assign(footer, { rowCount: 61 })],
    ['disagree about the column "nome"', (footer) => Object.assign(footer.schema[2], { name: "nome" })],
    ["schema ends early", (footer) => Object.assign(footer.schema[0], { childCount: 2 ** 30 })],
    [
      "outside the file",
      (footer) => Object.assign(footer.rowGroups[0].chunks[0].metadata, { compressedSize: 2 ** 40 }),
    ],
    ["do not agree", (footer) => Object.assign(footer.rowGroups[0].chunks[0].metadata, { compressedSize: 0 })],
  ])("a footer that lies is refused: %s", async (problem, edit) => {
    const reading = readRows(twin, withFooter(await file(), edit));
    await expect(reading).rejects.toMatchObject({ ...CORRUPT, message: expect.stringContaining(problem) });
  });

  test("a page that claims trillions of lengths allocates nothing", async () => {
    const text = structType([field("s", TYPES.string, false)]);
    const unique = Array.from({ length: 100 }, (_, row) => [`${row} of the rows`]);
    const bytes = await write(twin, text, [[buildBatch(text, unique)]], {
      compression: "uncompressed",
      pageVersion: 2,
    });
    // Prefix lengths and suffix lengths each start with: blocks of 128, 4 miniblocks, 100 values.
    const header = Uint8Array.of(0x80, 0x01, 4, 100);
    for (const start of [Buffer.from(bytes).indexOf(header), Buffer.from(bytes).lastIndexOf(header)]) {
      const damaged = bytes.slice().fill(0xff, start + 3, start + 9);
      await expect(readRows(twin, damaged.with(start + 9, 0x7f))).rejects.toMatchObject(CORRUPT);
    }
  });

  test("a schema nested past the limit is refused", async () => {
    const deep = withFooter(await file(), (footer) => {
      footer.schema.splice(1, 0, ...Array(100_000).fill({ name: "g", childCount: 1, repetition: 1 }));
    });
    await expect(twin.open(sourceOf(deep))).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  });
});
