import { inspect } from "node:util";
import { buildBatch, field, sliceBatch, structType, TYPES } from "@silt/kernel/data";
import { describe, expect, test } from "vitest";
import { microsOf, Timestamp } from "../src/rows/timestamp.js";
import { toRows } from "../src/rows/to-rows.js";
import { SAMPLE } from "./every-type.js";

describe("rows", () => {
  test("each type has its documented form", () => {
    const [row] = toRows(SAMPLE);
    expect(row).toEqual({
      boolean: true,
      byte: 0,
      short: 0,
      integer: 0,
      long: 2n ** 62n,
      float: 0.5,
      double: 0,
      decimal: "-10000000000000000000000000000.00",
      string: "é",
      binary: Uint8Array.of(0, 255),
      date: "2024-02-29",
      timestamp: new Date(-1),
      ntz: new Date(0),
      array: [null, true, false],
      map: new Map([["k0", { n: 0 }]]),
      struct: { inner: { ["__proto__"]: 0n, text: "t" } },
      voids: [null, null],
      variant: { n: 0 },
      void: null,
    });
    expect(row.timestamp.micros).toBe(-1n);
  });

  test.each(
    [["a", "0", 'q"); throw 1; ("', "\\", "\u2028", "constructor", "read0"], ["__proto__"]].map((names) => [names]),
  )("many rows are the same objects as few, whatever their names: %j", (names) => {
    const schema = structType(names.map((name) => field(name, TYPES.integer)));
    const values = Array.from({ length: 2000 }, (_, row) => names.map((_, column) => row + column));
    const batch = buildBatch(schema, values);
    const [many, few] = [batch, sliceBatch(batch, 0, 3)].map(toRows);
    expect(many.slice(0, 3).map(Object.entries)).toEqual(few.map(Object.entries));
    expect(names.map((name) => many[1999][name])).toEqual(values[1999]);
  });

  test("a slice gives the same rows as the whole", () => {
    const rows = toRows(sliceBatch(SAMPLE, 3, 30));
    expect(rows).toEqual(toRows(SAMPLE).slice(3, 30));
    expect([rows[0].variant, rows[1].variant, rows[20].string]).toEqual([null, { n: 4 }, `é${"x".repeat(23)}`]);
  });

  test("__proto__ is a column like any other, and a leading byte-order mark stays", () => {
    const text = "\ufeffmore than twelve bytes";
    const [row] = toRows(
      buildBatch(structType([field("__proto__", structType([field("a", TYPES.string)]))]), [[[text]]]),
    );
    expect(Object.entries(row)).toEqual([["__proto__", { a: text }]]);
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
  });

  test("changing a row's bytes leaves the batch alone", () => {
    toRows(SAMPLE)[0].binary.fill(9);
    expect(toRows(SAMPLE)[0].binary).toEqual(Uint8Array.of(0, 255));
  });
});

describe("Timestamp", () => {
  test.each([
    [-1n, "1969-12-31T23:59:59.999999Z"],
    [1000n, "1970-01-01T00:00:00.001Z"],
    [253_402_300_799_000_001n, "9999-12-31T23:59:59.000001Z"],
    [2n ** 63n - 1n, "+294247-01-10T04:00:54.775807Z"],
  ])("%d µs prints as %s", (micros, text) => {
    const timestamp = Timestamp.fromMicros(micros);
    expect([timestamp.toISOString(), timestamp.toJSON(), inspect(timestamp)]).toEqual([text, text, text]);
    expect(microsOf(timestamp)).toBe(micros);
  });

  test.each([
    ["setUTCSeconds", [2], 2_001_007n],
    ["setUTCSeconds", [2, 5], 2_005_000n],
    ["setUTCMilliseconds", [1], 1000n],
    ["setTime", [1001], 1_001_000n],
  ])("%s(%j) moves the microseconds with it", (setter, values, micros) => {
    const timestamp = Timestamp.fromMicros(1007n);
    timestamp[setter](...values);
    expect(timestamp.micros).toBe(micros);
  });

  test("a plain Date has whole milliseconds, and an invalid one is refused", () => {
    expect([microsOf(new Date(-5)), new Timestamp(7).micros]).toEqual([-5000n, 7000n]);
    expect(() => microsOf(new Date("soon"))).toThrow("Invalid Date");
  });
});
