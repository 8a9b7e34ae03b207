import { expect, test } from "vitest";
import { parseExpression } from "../src/expressions/syntax/parser.js";
import { targetFileSizeOf } from "../src/plans/file-size.js";
import { planCount } from "../src/scan/plan.js";
import { boundsOf, fileAt, inlineVector, newLog } from "./memory-log.js";

const pausesOf = (log) => log.requests.splice(0).filter(({ kind }) => kind === "sleep").length;

test("work on many files pauses between its steps, and work on few does not", () => {
  const log = newLog("x: int");
  const numbers = Array.from({ length: 10_000 }, (_, number) => number);
  const add = (number) => ({ add: fileAt(`${number}`, { stats: boundsOf(number, number) }) });
  log.commit(1, ...numbers.slice(0, 10).map(add));
  expect(log.paths("x > 7")).toEqual(["8", "9"]);
  expect(pausesOf(log)).toBe(0);

  log.commit(2, ...numbers.slice(10).map(add));
  log.commit(3, { remove: { path: "4096", dataChange: true } });
  const snapshot = log.open();
  expect(pausesOf(log)).toBe(4);
  expect(log.paths("x BETWEEN 4095 AND 4097 OR x = 9999", snapshot)).toEqual(["4095", "4097", "9999"]);
  expect(pausesOf(log)).toBeGreaterThan(4);
});

test.each([
  [undefined, 10 + 18 + 40, ["no-count"]],
  ["p = 1", 10 + 18, ["no-count"]],
  ["p % 2 = 0", 40, []],
  ["x > 0", 0, ["no-count", "other", "plain", "with-vector"]],
])("the log counts the rows where %s, and leaves the files that it cannot", (where, counted, left) => {
  const log = newLog("x: int, p: int", { partitionColumns: ["p"], features: ["deletionVectors"] });
  const add = (path, p, numRecords, more) => ({
    add: fileAt(path, { partitionValues: { p }, stats: JSON.stringify({ numRecords }), ...more }),
  });
  log.commit(
    1,
    add("plain", "1", 10),
    add("with-vector", "1", 20, { deletionVector: inlineVector(3, 4) }),
    add("other", "2", 40),
    add("no-count", "1", undefined),
    add("removed", "1", 1000),
  );
  log.commit(2, { remove: { path: "removed", dataChange: true } });
  const plan = log.run(planCount(log.open(), { where: where && parseExpression(where) }));
  expect([plan.counted, plan.tasks.map(({ file }) => file.path).sort()]).toEqual([counted, left]);
});

test.each([
  [1e9, {}, 128],
  [2 ** 20 * 2_560_000, {}, 256],
  [1e14, {}, 1024],
  [1e9, { "delta.tuneFileSizesForRewrites": "true" }, 32],
  [1e14, { "delta.tuneFileSizesForRewrites": "true", "delta.targetFileSize": "5mb" }, 5],
])("a table of %d bytes with %j gets files of %d MB", (size, configuration, megabytes) => {
  const log = newLog("x: int", { configuration });
  log.commit(1, { add: fileAt("all", { size }) });
  const snapshot = log.open();
  log.plan(undefined, snapshot);
  expect(targetFileSizeOf(snapshot)).toBe(megabytes * 2 ** 20);
});
