import { expect, test } from "vitest";
import { fixture } from "./fixture.js";

test.each([
  ["SELECT id, count(*) FROM range(0) GROUP BY ROLLUP (id)", []],
  [
    "SELECT 'all' AS k, int(grouping_id()) FROM range(2) GROUP BY ROLLUP (k) ORDER BY 2",
    [
      ["all", 0],
      [null, 1],
    ],
  ],
  ["SELECT INTERVAL 1 DAY = INTERVAL 24 HOURS, int(DATE '2024-03-01' - DATE '2024-02-01')", [[true, 29]]],
  ["SELECT DATE '2024-01-31' + n * INTERVAL 1 MONTH FROM VALUES 1, NULL AS t(n)", [["2024-02-29"], [null]]],
  ["WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT 2 * n FROM r WHERE n < 4) TABLE r", [[1], [2], [4]]],
  ["SELECT * FROM VALUES (1, 2, NULL) AS t(id, a, b) UNPIVOT (v FOR k IN (a, b))", [[1, "a", 2]]],
  ["SELECT int(count(*)) FROM range(9) TABLESAMPLE (2 ROWS)", [[2]]],
  [
    "SELECT int(window.start), int(count(*)) FROM range(-1, 2) GROUP BY window(timestamp(id), '1 minute') ORDER BY 1",
    [
      [-60, 1],
      [0, 2],
    ],
  ],
  [`SELECT from_json("{'a': 1} and more", 'a INT').a, from_json('{"a": 1.50}', 'a STRING').a`, [[1, "1.5"]]],
  ["SELECT int(count(*)) FROM VALUES 5, 6 AS t(all) GROUP BY all", [[1], [1]]],
  ["SELECT b + a FROM VALUES (1, 2) AS t(a, b) GROUP BY GROUPING SETS ((a + b), (b + a))", [[3], [3]]],
  ["SELECT a, b FROM VALUES (1, 2) AS t(a, b) GROUP BY a, b GROUPING SETS (GROUPING SETS (b))", [[null, 2]]],
  [
    "SELECT int(window.start) FROM range(1) GROUP BY window(timestamp(id), '3 seconds', '2 seconds') ORDER BY 1",
    [[-2], [0]],
  ],
  [
    "SELECT int(session_window.end) FROM VALUES 0, 5, 11 AS t(s) GROUP BY session_window(timestamp(s), '5 seconds') ORDER BY 1",
    [[10], [16]],
  ],
  ["SELECT * FROM VALUES ('a', 2) AS t(p, v) PIVOT (max(v) * 2 FOR p IN ('a', 'b'))", [[4, null]]],
  [
    "SELECT a FROM VALUES (1, 1), (2, 2), (3, 3) AS t(a, b) WHERE (a, b) NOT IN (SELECT 1, NULL WHERE a < 3 UNION SELECT 2, 2)",
    [[3]],
  ],
  ["SELECT * FROM explode(collection => array(7))", [[7]]],
  ["SELECT hash(1, 'Ann'), xxhash64('Ann')", [[428081535, 4370201323382771125n]]],
  ["SELECT format_string('%03d|%-3s|%,.1f', 7, 'a', 1234.55D)", [["007|a  |1,234.6"]]],
])("%s answers as Spark does", async (statement, expected) => {
  expect(await (await fixture()).rows(statement)).toEqual(expected);
});

test("distinct values are joined in the same order in every run", async () => {
  const { column } = await fixture();
  const query = "SELECT listagg(DISTINCT x, '-') FROM VALUES ('d'), ('a'), ('a'), ('cc'), ('b') AS t(x)";
  expect(await column(query)).toEqual(["a-b-cc-d"]);
});
