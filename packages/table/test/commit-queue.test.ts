import { createMemoryStore } from "@silt/storage";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createTable, openTable, sql, t } from "../src/index.js";
import { Connection, connectionOf, Table } from "../src/internal.js";
import { failure, range, WAYS } from "./memory-table.js";
import { dataFiles, isCommit, ROOT } from "./racing.js";
import { gate, watchedTable } from "./watched-table.js";

const versionsOf = (results) => results.map(({ version }) => version).sort((a, b) => a - b);

test.each([
  ["one handle", 1],
  ["a handle each", 60],
])("simultaneous appends through %s get a version each, for a few requests each", async (_, handles) => {
  const { open, requests, table } = await watchedTable();
  const tables = await Promise.all(range(handles, () => open()));
  requests.length = 0;
  const results = await Promise.all(range(60, (id) => tables[id % handles].append([{ id }])));
  expect(requests.length).toBeLessThan(6 * 60);
  expect(requests.filter(({ method, location }) => method === "put" && isCommit(location))).toHaveLength(60);
  expect(versionsOf(results)).toEqual(range(60, (index) => index + 1));
  expect(await table.scan().count()).toBe(60);
  expect((await table.check()).problems).toEqual([]);
});

test("slow changes need not read the log when one that came before them was planned again", async () => {
  const properties = { "delta.enableDeletionVectors": "true" };
  const { table, requests, hooks } = await watchedTable({ properties, data: range(20, (id) => ({ id, n: 0 })) });
  const change = (id) => table.update({ where: `id = ${id}`, set: { n: 1 } });
  async function heldChange(id) {
    const held = gate();
    hooks.upload = held.pass;
    const result = change(id);
    await held.reached;
    hooks.upload = undefined;
    return { result, open: held.open };
  }
  const [first, slow] = [await heldChange(0), await heldChange(1)];
  for (let id = 2; id < 14; id++) await change(id);
  first.open();
  await first.result;
  requests.length = 0;
  slow.open();
  expect((await slow.result).version).toBe(14);
  expect(requests.filter(({ method, location }) => method === "read" && isCommit(location))).toEqual([]);
});

describe.each(WAYS)("simultaneous changes %s", (_, properties) => {
  const requestsOf = async (count, change) => {
    const { table, requests } = await watchedTable({ properties, data: range(count, (id) => ({ id, n: 0 })) });
    requests.length = 0;
    const results = await Promise.all(range(count, (id) => change(table, id)));
    const made = requests.length;
    expect(versionsOf(results)).toEqual(range(count, (index) => index + 1));
    expect((await table.scan().toArray()).reduce((sum, { n }) => sum + n, 0)).toBe(count);
    return made;
  };

  test.each([
    ["one row", (table) => table.update({ where: "id = 0", set: { n: sql`n + 1` } })],
    ["a row each", (table, id) => table.merge([{ id, n: 1 }], { on: ["id"], whenMatched: "update" })],
  ])("of %s lose nothing, and take no more requests each when there are more", async (_, change) => {
    expect((await requestsOf(40, change)) / 40).toBeLessThan((1.5 * (await requestsOf(10, change))) / 10);
  });
});

test("a change that waits behind a new constraint is checked against it", async () => {
  const { table, hooks } = await watchedTable();
  const held = gate();
  hooks.put = (location) => isCommit(location) && held.pass();
  const constraining = table.addConstraint("small", "id < 5");
  await held.reached;
  const appends = Promise.allSettled([table.append([{ id: 1 }]), table.append([{ id: 9 }])]);
  await vi.waitFor(async () => expect(await dataFiles(hooks.files)).toHaveLength(2));
  held.open();
  await constraining;
  expect(await appends).toMatchObject([{ value: { version: 2 } }, { reason: failure("CONSTRAINT_VIOLATED") }]);
});

test("of simultaneous appends with one txn, one is committed", async () => {
  const { table } = await watchedTable();
  const results = await Promise.all(range(10, (id) => table.append([{ id }], { txn: { appId: "a", version: 1 } })));
  expect(results.filter(({ skipped }) => skipped)).toHaveLength(9);
  expect(await table.scan().count()).toBe(1);
});

test("a change that is aborted in the queue leaves nothing, and one that is stuck is overtaken", async () => {
  const { table, hooks } = await watchedTable();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const held = gate();
  hooks.put = (location) => isCommit(location) && held.pass();
  const stuck = table.append([{ id: 1 }]);
  await held.reached;
  hooks.put = undefined;
  const controller = new AbortController();
  const aborted = table.append([{ id: 2 }], { signal: controller.signal });
  const patient = table.append([{ id: 3 }]);
  await vi.waitFor(async () => expect(await dataFiles(hooks.files)).toHaveLength(3), { interval: 1 });
  controller.abort();
  await expect(aborted).rejects.toMatchObject(failure("ABORTED"));
  await vi.advanceTimersByTimeAsync(3000);
  expect((await patient).version).toBe(1);
  held.open();
  expect((await stuck).version).toBe(2);
  expect(await dataFiles(hooks.files)).toHaveLength(2);
});

test("copies of a table that have one location at two endpoints do not take each other's commits for their own", async () => {
  const [first, second] = [createMemoryStore(), createMemoryStore()];
  await createTable(ROOT, { schema: { id: t.int() }, storage: { store: first } });
  for await (const { location } of first.list(ROOT, { recursive: true }))
    await second.put(location, await first.read(location));
  const { host } = connectionOf(await openTable(ROOT, { storage: { store: first } }));
  const tables = [first, second].map((store) => new Table(new Connection(ROOT, { ...host, store })));
  await Promise.all(range(10, (id) => tables[id % 2].append([{ id }])));
  for (const store of [first, second]) {
    const table = await openTable(ROOT, { storage: { store } });
    expect([(await table.detail()).version, await table.scan().count()]).toEqual([5, 5]);
  }
});
