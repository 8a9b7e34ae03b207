import duckdb from "@duckdb/node-bindings";
import { field, structType, TYPES } from "@silt/kernel/data";
import { expect, onTestFinished, test } from "vitest";
import { Engine } from "../src/duckdb/engine.js";
import { Session } from "../src/duckdb/session.js";

test("closing a session ends its query, which would otherwise run on", async () => {
  const engine = await Engine.open();
  onTestFinished(() => engine.close());
  const session = new Session({ engine, giveBack() {} }, await engine.connect(), new AbortController().signal);
  const result = await session.start("SELECT id FROM range(1000000000000) AS t(id)", true);
  expect(await session.nextBatch(result, structType([field("id", TYPES.long)]))).toMatchObject({ isLast: false });

  await session.close();
  const chunk = await duckdb.fetch_chunk(result).catch(() => null);
  expect(chunk === null ? 0 : duckdb.data_chunk_get_size(chunk)).toBe(0);
});
