import { mkdtempSync, readdirSync, rmSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { withRepeatedShared } from "../src/duckdb/repeated.js";
import { type Connection, connect } from "../src/index.js";

const warehouse = mkdtempSync(join(tmpdir(), "silt-repeated-"));
let connection: Connection;
const valuesOf = async (query) =>
  (await (await connection.query(query)).toArray()).map((row) => Object.values(row).join());

beforeAll(async () => {
  connection = await connect({ warehouse });
  await connection.query(
    "CREATE TABLE t AS SELECT * FROM VALUES (1, 'c1', 5), (1, 'c2', 6), (2, 'c1', 7) AS v(k, s, n)",
  );
});
afterAll(async () => {
  await connection.close();
  rmSync(warehouse, { recursive: true });
});

test("groupings that differ only in the names of their columns are written once", () => {
  const groupings = [1, 3].map((id) => ({
    sql: `SELECT sum(c${id}) AS c${id + 1} FROM (SELECT f."n" AS c${id} FROM f)`,
    columns: [`c${id + 1}`],
  }));
  expect(withRepeatedShared(`FROM (${groupings[0].sql}), (${groupings[1].sql})`, groupings)).toBe(
    `WITH shared_0 AS MATERIALIZED (${groupings[0].sql}) FROM (SELECT * FROM shared_0 AS s(c2)), (SELECT * FROM shared_0 AS s(c4))`,
  );
});

test.each([
  [
    "an entry of WITH",
    "WITH g AS (SELECT k, sum(n) AS n FROM t GROUP BY k) SELECT * FROM g WHERE n = (SELECT max(n) FROM g)",
    ["1,11"],
  ],
  [
    "texts that look like columns",
    "SELECT (SELECT sum(n) FROM t WHERE s = 'c1'), (SELECT sum(n) FROM t WHERE s = 'c2')",
    ["12,6"],
  ],
  [
    "different columns of the outer query",
    "SELECT (SELECT sum(n) FROM t WHERE k = a), (SELECT sum(n) FROM t WHERE k = b) FROM VALUES (1, 2) AS v(a, b)",
    ["11,7"],
  ],
  ["random values", "SELECT (SELECT sum(rand()) FROM t) = (SELECT sum(rand()) FROM t)", ["false"]],
])("groupings that are alike keep their own answers, with %s", async (_, query, expected) => {
  expect(await valuesOf(query)).toEqual(expected);
});

test("a table that was read long after its last commit is seen to change, and to be made anew", async () => {
  const log = join(warehouse, "u", "_delta_log");
  async function readWhenOld() {
    for (const name of readdirSync(log)) utimesSync(join(log, name), new Date(), new Date(Date.now() - 60_000));
    await valuesOf("SELECT * FROM u");
  }
  await connection.query("CREATE TABLE u AS SELECT 1 AS n");
  await readWhenOld();
  await connection.query("DROP TABLE u");
  await connection.query("CREATE TABLE u AS SELECT 2 AS n");
  expect(await valuesOf("SELECT * FROM u")).toEqual(["2"]);
  await readWhenOld();
  await connection.query("INSERT INTO u VALUES (3)");
  expect(await valuesOf("SELECT * FROM u ORDER BY n")).toEqual(["2", "3"]);
});
