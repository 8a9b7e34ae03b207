import type { Batch, Bitmap } from "@silt/kernel/data";
import type { Bound } from "@silt/kernel/expressions";
import { type AddFile, concatPositions } from "@silt/kernel/read";
import { changeTasks, combineResults, type MergePlan, type TaskResult, type WriteSpec } from "@silt/kernel/write";
import { collect, DataFile, mapConcurrently, shareThread } from "@silt/reader";
import { joinBatches } from "../files/partitions.js";
import { progressCounter, type WriteHost } from "../host.js";
import { Buckets } from "../spill/buckets.js";
import type { Matches } from "../tasks/affected-rows.js";
import { runChange } from "../tasks/change.js";
import { checkSeveralAllowed, Join } from "./join.js";

/** What a MERGE does, as plain data. */
export interface MergeTask {
  readonly spec: WriteSpec;
  readonly plan: MergePlan;
}

/**
 * The two passes of a MERGE over some target files. The first joins each block of the source to the key columns of the
 * files that might match it. The second applies the clauses that change rows, a file at a time.
 */
export class MergePasses {
  readonly #matched = new Map<string, { file: AddFile; positions: Uint32Array[] }>();
  /** The source row of each match, by the path of its file. */
  readonly #sourceRows: Buckets<string>;

  private constructor(
    private readonly host: WriteHost,
    private readonly task: MergeTask,
  ) {
    this.#sourceRows = new Buckets(host.memoryLimit / 8);
  }

  /** Runs some work with passes whose memory and scratch file are freed when it ends. */
  static async during<Result>(
    host: WriteHost,
    task: MergeTask,
    work: (passes: MergePasses) => Promise<Result>,
  ): Promise<Result> {
    const passes = new MergePasses(host, task);
    try {
      return await work(passes);
    } finally {
      await passes.#sourceRows.close();
    }
  }

  /** Joins a block to the files that `search` finds by a condition. It gives a set bit for each source row that matched. */
  async match(block: Batch, search: (condition: Bound) => Promise<readonly AddFile[]>): Promise<Bitmap> {
    const { host } = this;
    const { spec, plan } = this.task;
    const join = await Join.of(host, plan, block);
    await shareThread(host);
    const filter = await join.filter(host);
    await shareThread(host);
    const files = await search(filter);
    const advance = progressCounter(host, "matching", "files", files.length);
    await mapConcurrently(files, 3, async (file) => {
      for await (const matches of join.probe(await DataFile.open(host, spec.table, file), filter)) {
        if (plan.clauses.length === 0) continue;
        const found = this.#matched.get(file.path) ?? { file, positions: [] };
        this.#matched.set(file.path, found);
        found.positions.push(matches.positions);
        await this.#sourceRows.add(file.path, matches.source);
      }
      advance(1);
    });
    return join.isMatched;
  }

  /** Changes the files that have matches, and some others, whose rows a clause may take for having no source row. */
  async change(others: readonly AddFile[]): Promise<TaskResult> {
    const { host } = this;
    const { spec, plan } = this.task;
    const matched = [...this.#matched.values()].map(({ file }) => file);
    const files = [...matched, ...others.filter(({ path }) => !this.#matched.has(path))];
    files.sort((a, b) => (a.path < b.path ? -1 : 1));
    const advance = progressCounter(host, "changing", "files", files.length);
    const options = { matchesIn: ({ path }: AddFile) => this.#matchesIn(path), onFileDone: () => advance(1) };
    const results: TaskResult[] = [];
    for (const task of changeTasks(spec, files, plan.clauses)) results.push(await runChange(host, task, options));
    return combineResults(results);
  }

  /** A file's matches from all blocks, in the order of the file. A row that two blocks matched has several source rows. */
  async #matchesIn(path: string): Promise<Matches | undefined> {
    const parts = this.#matched.get(path)?.positions;
    if (parts === undefined) return undefined;
    const positions = concatPositions(parts);
    const batches = await collect(this.#sourceRows.drain(path));
    if (isAscending(positions)) return { positions, source: await joinBatches(this.host, batches) };
    const order = ascendingOrder(positions);
    await shareThread(this.host);
    let count = 0;
    for (const row of order) {
      const isRepeat = count > 0 && positions[row] === positions[order[count - 1]];
      if (isRepeat) checkSeveralAllowed(this.task.plan, ...rowAmong(batches, row));
      else order[count++] = row;
    }
    const kept = order.subarray(0, count);
    return { positions: kept.map((row) => positions[row]), source: await this.host.hotPaths.take(batches, kept) };
  }
}

function isAscending(positions: Uint32Array): boolean {
  for (let index = 1; index < positions.length; index++) if (positions[index] <= positions[index - 1]) return false;
  return true;
}

/** The indexes of some positions in their order, and of equal ones in their own. Sorting numbers needs no comparator. */
function ascendingOrder(positions: Uint32Array): Uint32Array {
  const pairs = new BigUint64Array(positions.length);
  // Each pair is a position in its high half and an index in its low half, which comes first in memory.
  const halves = new Uint32Array(pairs.buffer);
  for (let index = 0; index < positions.length; index++) {
    halves[2 * index] = index;
    halves[2 * index + 1] = positions[index];
  }
  pairs.sort();
  return positions.map((_, index) => halves[2 * index]);
}

/** A row that is numbered across some batches, as its batch and its number there. */
function rowAmong(batches: readonly Batch[], row: number): [batch: Batch, row: number] {
  let index = 0;
  let rest = row;
  while (rest >= batches[index].length) rest -= batches[index++].length;
  return [batches[index], rest];
}
