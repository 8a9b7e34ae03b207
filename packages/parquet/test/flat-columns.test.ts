import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  buildBatch,
  buildColumn,
  columnValues,
  compareValues,
  concatBatches,
  field,
  setRows,
  sliceBatch,
  structType,
  TYPES,
  takeBatch,
} from "@silt/kernel/data";
import { bindCondition, call, literal, schemaScope, selectRows } from "@silt/kernel/expressions";
import { lowerCondition } from "@silt/kernel/read";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { readFooter } from "../src/format/frame.js";
import { scalarTypes, valuesOf } from "./arbitraries.js";
import { collect, seededRandom, sourceOf, twins, write } from "./files.js";

const folder = mkdtempSync(join(tmpdir(), "silt-flat-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** The same file from memory, and from the disk, where the addon reads it by itself. */
function sourcesOf(bytes) {
  const path = join(folder, "file.parquet");
  writeFileSync(path, bytes);
  return [sourceOf(bytes), { ...sourceOf(bytes), path }];
}

/** Columns long enough for several pages: few values or many, scattered or in runs, with nulls or without. */
const columns = fc.tuple(scalarTypes, fc.boolean()).chain(([type, nullable]) =>
  fc.record({
    field: fc.constant(field("c", type, nullable)),
    values: fc.array(valuesOf(type, nullable), { minLength: 1, maxLength: 300, size: "max" }),
    length: fc.constantFrom(70, 300, 21_000),
    run: fc.constantFrom(1, 1, 40),
    seed: fc.integer({ min: 1, max: 1000 }),
    compression: fc.constantFrom("uncompressed", "snappy", "zstd"),
    pageVersion: fc.constantFrom(1, 2),
  }),
);

function batchOf({ field, values, length, run, seed }) {
  const random = seededRandom(seed);
  const rows = new Uint32Array(length);
  for (let start = 0; start < length; start += run)
    rows.fill(length < 1000 ? start % values.length : random(values.length), start, start + run);
  return takeBatch(
    buildBatch(
      structType([field]),
      values.map((value) => [value]),
    ),
    rows,
  );
}

function expectSameRows(batches, expected) {
  const found = columnValues(concatBatches(expected.schema, batches).columns[0]);
  const wanted = columnValues(expected.columns[0]);
  const isSame = (value, row) =>
    value instanceof Uint8Array ? compareValues(value, wanted[row]) === 0 : Object.is(value, wanted[row]);
  expect([found.length, found.findIndex((value, row) => !isSame(value, row))]).toEqual([wanted.length, -1]);
}

test("every twin reads what every twin writes, and the bounds that encoding reports are exact", async () => {
  const property = fc.asyncProperty(columns, async ({ compression, pageVersion, ...column }) => {
    const batch = batchOf(column);
    const encoder = twins[0].createEncoder(batch.schema, { compression, pageVersion });
    const present = columnValues(batch.columns[0]).filter((value) => value !== null);
    const best = (sign) =>
      present.reduce((sofar, value) => (sign * compareValues(value, sofar) > 0 ? value : sofar), present[0]);
    await encoder.writeRowGroup([batch], (_, { min = null, max = null, nullCount }) => {
      const orders = [compareValues(min, best(-1) ?? null), compareValues(max, best(1) ?? null)];
      expect([...orders.map(Math.abs), nullCount]).toEqual([0, 0, batch.length - present.length]);
    });
    const all = Uint32Array.from({ length: batch.length }, (_, row) => row);
    const rows = all.filter((row) => row % 97 < 3);
    const most = all.filter((row) => row % 7 > 1);
    for (const writer of twins) {
      const bytes = await write(writer, batch.schema, [[batch]], { compression, pageVersion });
      for (const reader of twins) {
        const file = await reader.open(sourceOf(bytes));
        expectSameRows(await collect(file.read()), batch);
        // Rows that lie in one page are a lookup, which decodes less.
        for (const some of [rows, most, rows.slice(0, 1), rows.slice(2, 7), rows.slice(-2)])
          expectSameRows(await collect(file.read({ rows: some })), takeBatch(batch, some));
      }
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 60 });
});

test("rows that are copied without being decoded give the file that their batches give", async () => {
  let copied = 0;
  const stored = fc.constantFrom("snappy", "zstd", "gzip");
  const property = fc.asyncProperty(columns, stored, async ({ compression, pageVersion, ...column }, from) => {
    const batch = batchOf(column);
    const { schema, length } = batch;
    const except = Uint32Array.from({ length }, (_, row) => row).filter((row) => row % 11 < 2);
    const name = column.field.name;
    const canFilter = column.field.type.kind !== "boolean" && column.seed % 3 === 0;
    const options = { compression, pageVersion, bloomFilters: canFilter ? [{ column: [name], fpp: 0.1 }] : [] };
    for (const writer of twins) {
      for (const source of sourcesOf(await write(writer, schema, [[batch], [batch]], { compression: from }))) {
        const file = await twins[0].open(source);
        const parts = file.readStored({ columns: [[name]], schema, compression, except, explain: (error) => error });
        if (parts === undefined) continue;
        copied++;
        const [first, second] = await collect(parts);
        const all = concatBatches(schema, await collect(file.read({ except })));
        const cut = Math.floor(first.length / 3);
        const byCopying = [
          [first.slice(0, cut)],
          [first.slice(cut, first.length).slice(1, first.length - cut), batch, second],
        ];
        const byDecoding = [[sliceBatch(all, 0, cut)], [sliceBatch(all, cut + 1, first.length), batch, batch]];
        const [found, wanted] = await Promise.all(
          [byCopying, byDecoding].map((groups) => write(twins[0], schema, groups, options)),
        );
        expect(Buffer.compare(found, wanted)).toBe(0);
      }
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 50 });
  expect(copied).toBeGreaterThan(150);
});

test("Snappy pages of every kind of element are read whole and by lookups", async () => {
  const random = seededRandom(9);
  const words = Array.from({ length: 300 }, () =>
    random(2 ** 30)
      .toString(36)
      .repeat(1 + random(2) * random(20)),
  );
  const makers = {
    rising: (row) => BigInt(row),
    stepping: (row) => 1_700_000_000_000_000n + BigInt(row * 1000),
    repeating: (row) => BigInt(Math.floor(row / 3) * 257),
    scattered: () => BigInt(random(9000) * 23),
    wide: (row) => 1_700_000_000_000_000n + BigInt(row * 10 + random(10)) * 1_000_000n,
    sparse: () => (random(3) ? null : BigInt(random(2 ** 30)) << 20n),
    words: () => `${words[random(300)]} ${words[random(300)]}`,
    runs: (row) => "ab".repeat(random(90)) + row,
    // A lookup guesses too small a part of such a dictionary or page, and must read on.
    shrinkingEntries: (row) => `${row % 4000}`.padEnd(row % 4000 < 1000 ? 150 : 0, words[(row % 4000) % 300]),
    shrinkingValues: (row) => `${row}`.padEnd(row % 20_000 < 8000 ? 90 : 0, words[random(300)]),
  };
  for (const make of Object.values(makers)) {
    const rows = Array.from({ length: 45_000 }, (_, row) => [make(row)]);
    const schema = structType([field("c", typeof rows[0][0] === "string" ? TYPES.string : TYPES.long)]);
    const batch = buildBatch(schema, rows);
    for (const writer of twins) {
      const [, onDisk] = sourcesOf(await write(writer, schema, [[batch]]));
      const file = await twins[0].open(onDisk);
      expectSameRows(await collect(file.read()), batch);
      for (let lookup = 0; lookup < 10; lookup++) {
        const row = random(rows.length - 9);
        const some = Uint32Array.of(row, row + 9);
        expectSameRows(await collect(file.read({ rows: some })), takeBatch(batch, some));
      }
    }
  }
});

test("a search of stored values finds the rows that the evaluator does", async () => {
  const c = { kind: "column", path: ["c"] };
  const conditions = (type, values) => {
    const constant = fc.constantFrom(...values).map((value) => literal(type, value));
    const prefixes =
      type.kind === "string"
        ? [constant.map((text) => call("startswith", c, literal(type, [...(text.value ?? "")][0] ?? "a")))]
        : [];
    const simple = fc.oneof(
      fc
        .tuple(fc.constantFrom("=", "<>", "<", "<=", ">", ">=", "<=>"), constant, fc.boolean())
        .map(([name, value, swaps]) => (swaps ? call(name, value, c) : call(name, c, value))),
      fc.array(constant, { minLength: 1, maxLength: 6 }).map((items) => call("in", c, ...items)),
      fc.constant(call("isnull", c)),
      ...prefixes,
    );
    const joined = fc
      .tuple(fc.constantFrom("and", "or"), simple, simple)
      .map(([name, ...parts]) => call(name, ...parts));
    return fc.array(
      fc.oneof(
        simple,
        joined,
        fc.oneof(simple, joined).map((inner) => call("not", inner)),
      ),
      { minLength: 4, maxLength: 4 },
    );
  };
  const cases = columns.chain((column) => fc.tuple(fc.constant(column), conditions(column.field.type, column.values)));
  let searches = 0;
  const property = fc.asyncProperty(cases, async ([{ compression, pageVersion, ...column }, written]) => {
    const batch = batchOf(column);
    const bytes = await write(twins[column.seed % twins.length], batch.schema, [[batch]], { compression, pageVersion });
    const except = Uint32Array.of(0, 5, 6);
    for (const expression of written) {
      const condition = bindCondition(expression, schemaScope(batch.schema));
      const { test, rest } = lowerCondition(condition, ({ path, type }) => ({ path, type }));
      if (test === undefined || rest.kind !== "literal" || rest.value !== true) continue;
      const expected = setRows(selectRows(condition, batch), batch.length).filter((row) => !except.includes(row));
      for (const twin of twins) {
        const file = await twin.open(sourceOf(bytes));
        expect((await file.find(test, { except })).join()).toBe(expected.join());
        const rows = Uint32Array.of(20, 21, 40, 69);
        expect(await file.find(test, { rows })).toEqual(expected.filter((row) => rows.includes(row)));
      }
      searches++;
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 80 });
  expect(searches).toBeGreaterThan(150);
});

describe.each(twins)("$hotPaths", (twin) => {
  const schema = structType([field("id", TYPES.long), field("name", TYPES.string)]);
  const random = seededRandom(5);
  const rows = Array.from({ length: 100_000 }, (_, id) => [
    BigInt(id * 1000 + random(1000)),
    id % 9 === 0 ? null : `${random(2 ** 30)}`,
  ]);
  const idIs = (id) => ({ column: ["id"], points: [id], accepts: Uint8Array.of(0, 1, 0), acceptsNull: false });

  test("a lookup fetches only the page that the index leaves, from memory or from the disk", async () => {
    const bytes = await write(twins[0], schema, [[buildBatch(schema, rows)]]);
    const { compressedSize } = readFooter(bytes).rowGroups[0].chunks[0].metadata;
    for (const source of sourcesOf(bytes)) {
      const file = await twin.open(source);
      const tail = source.fetched();
      expect([...(await file.find(idIs(rows[50_000][0]), {}))]).toEqual([50_000]);
      expect(source.fetched() - tail).toBeLessThan(compressedSize / 3);
      expect([...(await file.find(idIs(-1n), {}))]).toEqual([]);
    }
  });

  test("a search for many values, or for all but those, finds exactly their rows", async () => {
    const file = await twin.open(sourceOf(await write(twin, schema, [[buildBatch(schema, rows)]])));
    for (const [index, { name }] of schema.fields.entries()) {
      const chosen = new Set(rows.flatMap((row, at) => (at % 500 === 1 && row[index]) || []));
      const points = [...chosen].sort(compareValues).map((value) => (index === 0 ? value : Buffer.from(value)));
      for (const isIn of [true, false]) {
        const accepts = new Uint8Array(2 * points.length + 1).map((_, place) => Number((place % 2 === 1) === isIn));
        const found = await file.find({ column: [name], points, accepts, acceptsNull: false }, {});
        const expected = rows.flatMap((row, at) => (row[index] !== null && chosen.has(row[index]) === isIn ? at : []));
        expect(found.join()).toBe(expected.join());
      }
    }
  });

  test("a footer is fetched once for a file that never changes", async () => {
    const source = {
      ...sourceOf(await write(twin, schema, [[buildBatch(schema, rows.slice(0, 9))]])),
      isImmutable: true,
    };
    await twin.open(source);
    expect((await twin.open(source)).rowCount).toBe(9);
    expect(source.calls).toHaveLength(1);
  });

  test("a file that is replaced by one of the same size is read by its new footer", async () => {
    const numbers = structType([field("id", TYPES.integer)]);
    const fileOf = (id) => write(twin, numbers, [[buildBatch(numbers, [[id]])]], { compression: "uncompressed" });
    const [first, second] = [await fileOf(1), await fileOf(2)];
    expect(second.length).toBe(first.length);
    const least = async (bytes) => (await twin.open(sourceOf(bytes))).rowGroups[0].bounds(["id"]).min;
    expect([await least(first), await least(first), await least(second), await least(first)]).toEqual([1, 1, 2, 1]);
  });

  test("a row group of any size is fetched a part at a time", async () => {
    const wide = structType([field("id", TYPES.integer), field("body", TYPES.binary)]);
    const length = 6000;
    const values = new Uint8Array(length * 10_000);
    for (let row = 0; row < length; row++) new DataView(values.buffer).setUint32(row * 10_000, row, true);
    const offsets = Int32Array.from({ length: length + 1 }, (_, row) => row * 10_000);
    const ids = buildColumn(
      TYPES.integer,
      Array.from({ length }, (_, row) => row),
    );
    const batch = {
      schema: wide,
      length,
      columns: [ids, { layout: "bytes", type: TYPES.binary, length, validity: null, offsets, values }],
    };
    const source = sourceOf(await write(twins[0], wide, [[batch]], { compression: "uncompressed" }));
    const seen = [];
    for await (const { columns } of (await twin.open(source)).read({ except: Uint32Array.of(3000) })) {
      const bodies = columnValues(columns[1]).map((body) => body[0] + 256 * body[1]);
      expect(bodies.join()).toBe(columns[0].values.join());
      seen.push(...bodies);
    }
    expect(seen.join()).toBe(ids.values.filter((id) => id !== 3000).join());
    expect(Math.max(...source.calls.flat().map(({ start, end }) => end - start))).toBeLessThan(20 * 2 ** 20);
  });
});
