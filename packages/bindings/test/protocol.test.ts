import { Readable, Writable } from "node:stream";
import { openrpcDocument } from "@open-rpc/meta-schema";
import { Ajv } from "ajv";
import { expect, onTestFinished, test, vi } from "vitest";
import { linesOf } from "../src/rpc/lines.js";
import { serve } from "../src/rpc/serve.js";
import { Client, DOCUMENT, problemsWith, scratch, withTable } from "./client.js";

const PING = '"method":"stream.close","params":{"stream":"s"}';
const LIVES = `{"jsonrpc":"2.0","id":"last",${PING}}`;

/** The replies to some input, which must leave the server able to answer one more request. */
async function repliesTo(...lines: (string | Buffer)[]) {
  const client = new Client();
  for (const line of lines) client.input.write(Buffer.concat([Buffer.from(line), Buffer.from("\n")]));
  client.input.write(LIVES);
  await client.end();
  const last = '{"jsonrpc":"2.0","id":"last","result":null}';
  expect(client.lines).toContain(last);
  return client.lines.filter((line) => line !== last);
}

function outcomeOf(reply) {
  return Array.isArray(reply) ? reply.map(outcomeOf) : [reply.id, reply.error?.code, reply.error?.data.code];
}

test.each(["0", "-7", '"a"', '""', "null", "1.5", "1.0", "1e3", "9007199254740993", "123456789012345678901234567890"])(
  "the id %s comes back as it was written",
  async (id) => {
    expect(await repliesTo(`{"jsonrpc":"2.0","id":${id},${PING}}`)).toEqual([
      `{"jsonrpc":"2.0","id":${id},"result":null}`,
    ]);
  },
);

test.each([
  ['{"jsonrpc":"2.0","id":1,"method"', [null, -32700, "INVALID_JSON"]],
  ["{} {}", [null, -32700, "INVALID_JSON"]],
  [Buffer.from([0x22, 0xff, 0x22]), [null, -32700, "INVALID_MESSAGE"]],
  ["7", [null, -32600, "INVALID_MESSAGE"]],
  ["[]", [null, -32600, "INVALID_MESSAGE"]],
  ["[[]]", [[null, -32600, "INVALID_MESSAGE"]]],
  ['{"jsonrpc":"2.0","method":1,"params":"bar"}', [null, -32600, "INVALID_MESSAGE"]],
  [`{"id":1,${PING}}`, [1, -32600, "INVALID_MESSAGE"]],
  [`{"jsonrpc":"2.0","id":{},${PING}}`, [null, -32600, "INVALID_MESSAGE"]],
  [`{"jsonrpc":"2.0","id":true,${PING}}`, [null, -32600, "INVALID_MESSAGE"]],
  ['{"jsonrpc":"2.0","id":1,"method":"rpc.discover","params":3}', [1, -32600, "INVALID_MESSAGE"]],
  ['{"jsonrpc":"2.0","id":1,"method":"table.delete","param":{}}', [1, -32600, "INVALID_MESSAGE"]],
  ['{"jsonrpc":"2.0","id":1,"method":"constructor"}', [1, -32601, "UNKNOWN_METHOD"]],
  ['{"jsonrpc":"2.0","id":1,"method":"table.detail"}', [1, -32602, "INVALID_OPTION"]],
  ['{"jsonrpc":"2.0","id":1,"method":"table.detail","params":["t"]}', [1, -32602, "INVALID_OPTION"]],
  [
    '{"jsonrpc":"2.0","id":1,"method":"table.detail","params":{"uri":"memory://absent/t"}}',
    [1, -32000, "TABLE_NOT_FOUND"],
  ],
])("%s gets an error, and the server lives on", async (line, outcome) => {
  expect((await repliesTo(line)).map((reply) => outcomeOf(JSON.parse(reply)))).toEqual([outcome]);
});

test("a message past a limit gets an error, under its id if that comes first", async () => {
  const replies = await repliesTo(
    `{"jsonrpc":"2.0","id":1,"method":"sql.query","params":{"statements":"${"x".repeat(2 ** 26)}"}}`,
    `{"jsonrpc": "2.0", "id": "b", "method":"sql.query","params":${"[".repeat(100_000)}`,
    `[${"1,".repeat(10_000)}1]`,
    `{"jsonrpc":"2.0","id":4,"method":"table.scan","params":{"uri":"\\"","select":[${"1,".repeat(1_000_000)}1]}}`,
  );
  expect(replies.map((reply) => outcomeOf(JSON.parse(reply)))).toEqual(
    [1, "b", null, 4].map((id) => [id, -32600, "LIMIT_EXCEEDED"]),
  );
});

test("lines are the same however the input is cut", async () => {
  const text = Buffer.from("12345\n\n123456\n1234567890123\né");
  for (let size = 1; size <= text.length; size++) {
    const chunks = Array.from({ length: text.length }, (_, index) => text.subarray(index * size, (index + 1) * size));
    const lines = [];
    for await (const { bytes, isTooLong } of linesOf(chunks, 5)) lines.push(isTooLong || bytes.toString());
    expect(lines).toEqual(["12345", "", true, true, "é"]);
  }
});

test("notifications, stray responses and blank lines are never answered", async () => {
  const notification = '{"jsonrpc":"2.0","method":"no.such"}';
  const response = '{"jsonrpc":"2.0","id":1,"result":1}';
  expect(await repliesTo(notification, `[${notification},${notification}]`, response, "", " \r")).toEqual([]);
});

test("a notification is carried out, also when the input ends at once", async () => {
  const { client, uri } = await withTable();
  client.send({ method: "table.setProperties", params: { uri, properties: { owner: "sales" } } });
  await client.end();
  expect((await new Client().call("table.detail", { uri })).properties).toEqual({ owner: "sales" });
});

test("a batch is answered on one line, without its notifications", async () => {
  const batch = [
    `{"jsonrpc":"2.0","id":1,${PING}}`,
    `{"jsonrpc":"2.0",${PING}}`,
    "1",
    '{"jsonrpc":"2.0","id":2,"method":"x"}',
  ];
  expect((await repliesTo(`[${batch}]\r`)).map((reply) => outcomeOf(JSON.parse(reply)))).toEqual([
    [
      [1, undefined, undefined],
      [null, -32600, "INVALID_MESSAGE"],
      [2, -32601, "UNKNOWN_METHOD"],
    ],
  ]);
});

test.each([
  ["table.scna", {}, 'Did you mean "table.scan"?'],
  ["table.delete", { wher: "id = 1" }, 'no option "wher". Did you mean "where"?'],
  ["table.delete", { where: null }, '"where" must be a string, or an object'],
  ["table.delete", { where: { sql: "id = ?", parameter: [1] } }, '"where.parameter". Did you mean "parameters"?'],
  ["table.delete", { txn: { appId: "a", version: 2n ** 63n } }, '"txn.version" must be a whole number of at most 64'],
  ["table.scan", { select: ["id", 1] }, '"select[1]" must be a string'],
  ["table.scan", { limit: -1 }, '"limit" must be at least 0'],
  ["table.optimize", { curve: "peano" }, '"curve" must be "zorder" or "hilbert"'],
  ["table.setProperties", { properties: { owner: 1 } }, '"properties.owner" must be a string'],
  ["table.append", { data: { arrow: "a b" } }, '"data.arrow" must be Base64'],
  [
    "table.addColumns",
    { columns: { type: "struct", fields: [{ name: "a", type: "long", nulable: false }] } },
    "nullable",
  ],
])("%s with %o names the cause", async (method, params, message) => {
  await expect(new Client().call(method, { uri: scratch()(), ...params })).rejects.toThrow(message);
});

test.each([
  { uri: "s3://key:hunter2@bucket/table" },
  { uri: "http://127.0.0.1:9/table?sig=hunter2" },
  { uri: ["hunter2"] },
  { storage: "hunter2" },
  { storage: { s3: "hunter2" } },
  { storage: { s3: { credentials: "hunter2" } } },
  { storage: { s3: { secretAccessKey: "hunter2" } } },
  { storage: { http: { headers: { Authorization: "hunter2\n" } } } },
  { storage: { http: { headers: { Authorization: "hunter2" } } }, version: -1 },
])("the error for %j does not repeat the secret", async (params) => {
  const client = new Client();
  const request = { uri: scratch()(), ...params };
  await expect(client.call("table.detail", request)).rejects.toMatchObject({
    code: expect.stringMatching(/OPTION|LOC/),
  });
  client.input.write(`${JSON.stringify(request).slice(0, -1)}\n`);
  await client.end();
  expect(client.lines).toHaveLength(2);
  expect(client.lines.join()).not.toContain("hunter2");
});

test("the server ends when it is cancelled, or when nobody reads its output", async () => {
  const cancellation = new AbortController();
  const [cancelled, unread] = [new Client({ signal: cancellation.signal }), new Client()];
  cancellation.abort();
  unread.output.destroy(new Error("EPIPE"));
  await expect(Promise.all([cancelled.ended, unread.ended])).resolves.toHaveLength(2);
});

test("a call is cancelled once its client turns out to have died", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => void vi.useRealTimers());
  const statements = "SELECT sum(id % 7) AS total FROM range(1000000000000)";
  const input = Readable.from([
    Buffer.from(JSON.stringify({ jsonrpc: "2.0", id: 1, method: "sql.query", params: { statements } })),
  ]);
  const output = new Writable({ write: (_chunk, _encoding, done) => done(new Error("EPIPE")) });
  const ended = serve({ input, output });
  await vi.waitUntil(() => vi.getTimerCount() > 0, { timeout: 60_000 });
  vi.runOnlyPendingTimers();
  // A query that has begun by now is stopped with the help of a timer.
  vi.useRealTimers();
  await expect(ended).resolves.toBeUndefined();
});

test("rpc.discover gives a valid OpenRPC document, which refuses what the server refuses", async () => {
  const text = JSON.stringify(openrpcDocument)
    .replace(/"\$schema":"[^"]*",/, "")
    .replace(/"https:\/\/meta.json-schema.tools\/#[^"]*"/, '"http://json-schema.org/draft-07/schema#/properties/$ref"')
    .replace('"https://meta.json-schema.tools"', '"http://json-schema.org/draft-07/schema"');
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(JSON.parse(text));
  validate(await new Client().call("rpc.discover", []));
  expect(validate.errors).toBeNull();
  expect(problemsWith("table.scan", "params", { uri: "t", limit: 1 })).toEqual([]);
  expect(problemsWith("table.scan", "params", { uri: "t", limit: -1 })).not.toEqual([]);
});

test("the methods and their parameters are those that were promised", async () => {
  const listing = [...DOCUMENT.methods, ...DOCUMENT["x-client-methods"]].map(({ name, params }) => {
    const names = params.map((param) => (param.required ? param.name : `${param.name}?`));
    return `${[name, ...names].join(" ")}\n`;
  });
  await expect(`${DOCUMENT.info.version}\n${listing.join("")}`).toMatchFileSnapshot("rpc-methods.txt");
});
