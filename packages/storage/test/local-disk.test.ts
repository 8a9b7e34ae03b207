import fs from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { listed } from "../src/contract/check.js";
import { openStore, toLocation } from "../src/index.js";
import { scratchFolder } from "./scratch.js";

const bytes = new Uint8Array([1, 2, 3]);
const inode = (...path: string[]) => fs.statSync(join(...path)).ino;

function table(path = scratchFolder()) {
  return { path, root: toLocation(path), store: openStore(toLocation(path)) };
}

/** Notes the inode of each flush that has ended, and whether a file was visible when it began. */
function watchFlushes(file: string) {
  const flushes: [inode: number, wasVisible: boolean][] = [];
  const fsync = fs.fsync;
  vi.spyOn(fs, "fsync").mockImplementation((fd, done) => {
    const flush: [number, boolean] = [fs.fstatSync(fd).ino, fs.existsSync(file)];
    fsync(fd, (error) => {
      flushes.push(flush);
      done(error);
    });
  });
  return flushes;
}

afterEach(() => vi.restoreAllMocks());

test("replacing a file removes the checksum that Hadoop kept of it", async () => {
  const { path, root, store } = table();
  for (const name of ["_last_checkpoint", "._last_checkpoint.crc"]) fs.writeFileSync(join(path, name), "old");
  await store.put(`${root}/_last_checkpoint`, bytes, {});
  expect(fs.readdirSync(path)).toEqual(["_last_checkpoint"]);
});

test("an expendable counter is changed in place only in its last byte, and never under a second name", async () => {
  const { path, root, store } = table();
  const file = join(path, "hint");
  async function isInPlace(text, options = { expendable: true }) {
    // An open file keeps its inode's number from being used again.
    const held = fs.openSync(file, "r");
    await store.put(`${root}/hint`, Buffer.from(text), options);
    const isSame = fs.fstatSync(held).ino === inode(file);
    fs.closeSync(held);
    expect(fs.readFileSync(file, "utf8")).toBe(text);
    return isSame;
  }
  await store.put(`${root}/hint`, Buffer.from("18"), { expendable: true });
  expect([await isInPlace("19"), await isInPlace("20"), await isInPlace("201")]).toEqual([true, false, false]);
  expect(await isInPlace("202", {})).toBe(false);
  fs.linkSync(file, join(path, "backup"));
  expect([await isInPlace("203"), fs.readFileSync(join(path, "backup"), "utf8")]).toEqual([false, "202"]);
});

test("a file that nobody looks for yet is written under its own name, which must be new", async () => {
  const { path, root, store } = table();
  await store.put(`${root}/new/file`, bytes, { unseen: true });
  await expect(store.put(`${root}/new/file`, Buffer.from("x"), { unseen: true })).rejects.toThrow("new/file");
  expect([fs.readdirSync(join(path, "new")), await store.read(`${root}/new/file`)]).toEqual([["file"], bytes]);
});

test.runIf(process.platform !== "win32")("a commit is flushed before it is named, and its path after", async () => {
  const outer = scratchFolder();
  const { path, root, store } = table(join(outer, "new/t"));
  const flushes = watchFlushes(join(path, "log/0"));
  await store.put(`${root}/log/0`, bytes, { ifAbsent: true });
  expect(flushes[0]).toEqual([inode(path, "log/0"), false]);
  const folders = [inode(path, "log"), inode(path), inode(outer, "new"), inode(outer)];
  expect(flushes.slice(1).sort()).toEqual(folders.map((folder) => [folder, true]).sort());

  flushes.length = 0;
  await store.put(`${root}/log/1`, bytes, { ifAbsent: true });
  await store.put(`${root}/log/1.crc`, bytes, { expendable: true });
  expect(flushes.map(([flushed]) => flushed)).toEqual([inode(path, "log/1"), inode(path, "log")]);
});

test("an upload is flushed before it is acknowledged", async () => {
  const { path, root, store } = table();
  const flushes = watchFlushes(path);
  await store.upload(`${root}/p=1/data`, ReadableStream.from([bytes]));
  expect(flushes.map(([flushed]) => flushed)).toContain(inode(path, "p=1/data"));
});

test("a full disk fails a write and leaves nothing", async () => {
  const { path, root, store } = table();
  vi.spyOn(fs, "writeSync").mockImplementation(() => {
    throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
  });
  await expect(store.put(`${root}/0`, bytes, { ifAbsent: true })).rejects.toThrow(/Could not write .*no space left/);
  await expect(store.upload(`${root}/data`, ReadableStream.from([bytes]))).rejects.toThrow("no space left");
  expect(fs.readdirSync(path)).toEqual([]);
});

const failWith = (code: string) => () => {
  throw Object.assign(new Error(`${code}: refused`), { code });
};

test("a failed write says whether it may have happened: not on a full disk, but once it has its name", async () => {
  const { path, root, store } = table();
  const failure = (mayHaveWritten: boolean) => ({ code: "STORAGE_FAILED", details: { mayHaveWritten } });
  vi.spyOn(fs, "writeSync").mockImplementationOnce(failWith("ENOSPC"));
  await expect(store.put(`${root}/0`, bytes, { ifAbsent: true })).rejects.toMatchObject(failure(false));
  vi.spyOn(fs, "fsync").mockImplementation((_, done) =>
    fs.existsSync(join(path, "0")) ? failWith("ENOSPC")() : done(null),
  );
  await expect(store.put(`${root}/0`, bytes, { ifAbsent: true })).rejects.toMatchObject(failure(true));
});

test.each([
  ["EACCES", "permission to write to its folder"],
  ["EROFS", "file system is read-only"],
])("a folder that refuses with %s is not blamed on credentials", async (code, remedy) => {
  const { root, store } = table();
  vi.spyOn(fs, "openSync").mockImplementation(failWith(code));
  const error = await store.put(`${root}/0`, bytes).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "ACCESS_DENIED", message: expect.stringContaining(remedy) });
  expect(error.message).not.toContain("credentials");
});

test("an upload that replaces a file keeps the old one until the new one is whole", async () => {
  const { path, root, store } = table();
  await store.put(`${root}/data`, bytes);
  async function* pieces(failure?: Error) {
    yield Uint8Array.of(9);
    expect(await store.read(`${root}/data`)).toEqual(bytes);
    if (failure) throw failure;
  }
  await expect(store.upload(`${root}/data`, pieces(new Error("cut")), { replace: true })).rejects.toThrow("cut");
  await store.upload(`${root}/data`, pieces(), { replace: true });
  expect([await store.read(`${root}/data`), fs.readdirSync(path)]).toEqual([Uint8Array.of(9), ["data"]]);
});

test("an upload never harms a file that is there", async () => {
  const { root, store } = table();
  await store.put(`${root}/data`, bytes);
  await expect(store.upload(`${root}/data`, ReadableStream.from([]))).rejects.toThrow("EEXIST");
  expect(await store.read(`${root}/data`)).toEqual(bytes);
});

test("neither listing nor deleting follows a link out of the table", async () => {
  const { path, root, store } = table();
  const outside = scratchFolder();
  fs.writeFileSync(join(outside, "precious"), bytes);
  fs.symlinkSync(outside, join(path, "link"), "junction");
  await store.put(`${root}/own`, bytes);
  expect(await listed(store, root, { recursive: true })).toEqual(["own"]);
  await expect(store.delete([`${root}/link/precious`, `${root}/own`])).rejects.toThrow("leads out of the table");
  expect([fs.readdirSync(outside), fs.readdirSync(path)]).toEqual([["precious"], ["link"]]);
});

test("few files are open at once, however many are read and uploaded", async () => {
  const { root, store } = table();
  await store.put(`${root}/large`, new Uint8Array(300_000));
  const [opens, closes] = [vi.spyOn(fs, "openSync"), vi.spyOn(fs, "closeSync")];
  let most = 0;
  const note = () => {
    most = Math.max(most, opens.mock.results.filter(({ type }) => type === "return").length - closes.mock.calls.length);
  };
  async function* pieces() {
    yield bytes;
    note();
    yield bytes;
  }
  const reads = Array.from({ length: 200 }, () => store.read(`${root}/large`).then(note));
  await Promise.all([...reads, ...Array.from({ length: 50 }, (_, name) => store.upload(`${root}/${name}`, pieces()))]);
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThanOrEqual(32);
});
