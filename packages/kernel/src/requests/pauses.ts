import { ask, type Operation } from "./requests.js";

/** How many files or actions are worked on between two pauses. That takes some tens of milliseconds at most. */
export const STEP_ITEMS = 2048;

/** Lets the host do other work in the middle of a long computation. */
export function* pause(): Operation<void> {
  yield* ask({ kind: "sleep", milliseconds: 0 });
}

/** Pauses after work on a whole column of files, unless there were few. */
export function* pauseAfter(items: number): Operation<void> {
  if (items > STEP_ITEMS) yield* pause();
}

/** Visits every item, with a pause after each step. */
export function* forEachInSteps<Item>(items: Iterable<Item>, visit: (item: Item) => void): Operation<void> {
  let count = 0;
  for (const item of items) {
    visit(item);
    if (++count % STEP_ITEMS === 0) yield* pause();
  }
}

/** What `work` gives for each step of the range from 0 to `length`, with pauses between. There is at least one step. */
export function* mapSteps<Result>(length: number, work: (start: number, end: number) => Result): Operation<Result[]> {
  const results = [work(0, Math.min(length, STEP_ITEMS))];
  for (let start = STEP_ITEMS; start < length; start += STEP_ITEMS) {
    yield* pause();
    results.push(work(start, Math.min(length, start + STEP_ITEMS)));
  }
  return results;
}
