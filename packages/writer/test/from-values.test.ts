import { columnValues, decimalType, TYPES } from "@silt/kernel/data";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues } from "../src/input/from-values.js";
import { valueConverter } from "../src/input/row-values.js";

const TYPES_WITH_SHORTCUTS = [
  ...[TYPES.integer, TYPES.double, TYPES.long, TYPES.timestamp, TYPES.string],
  ...[decimalType(5, 2), decimalType(38, 2), decimalType(2, 2), decimalType(9, 0)],
];
const values = fc.oneof(
  fc.constantFrom(null, undefined, -0, 2 ** 31, -(2 ** 53) + 1, 2 ** 53, 2n ** 63n, -(2n ** 63n), "\ud800", ".50"),
  fc.maxSafeInteger(),
  fc.integer(),
  fc.double(),
  fc.bigInt({ min: -(2n ** 64n), max: 2n ** 64n }),
  fc.stringMatching(/^[-0]?\d{0,18}\.[\d.e]\d?$/),
  fc.string({ unit: "binary", maxLength: 60, size: "max" }),
);

test("a value that takes a shortcut becomes what its converter makes of it, or is refused as by that", () => {
  const property = fc.property(fc.array(values, { minLength: 30 }), (given) => {
    for (const type of TYPES_WITH_SHORTCUTS) {
      const convert = valueConverter(type);
      const columnOf = (some) => columnValues(fromValues(type, some, (row) => convert(some[row])));
      const fitting = given.filter((value) => {
        try {
          convert(value);
          return true;
        } catch {
          expect(() => columnOf([value])).toThrow();
          return false;
        }
      });
      // An integer has one zero.
      const expected = fitting.map(convert).map((value) => (type.kind === "integer" && value === 0 ? 0 : value));
      expect(columnOf(fitting)).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 60 });
});
