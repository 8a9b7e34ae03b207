import { setImmediate } from "node:timers/promises";

/** Turns of the event loop, after which some work has asked for all that it can without an answer. */
const SETTLING_TURNS = 30;

/** A store that can answer in steps, each to all the requests that are waiting, and so count round trips. */
export function steppedStore(inner) {
  let waiting: (() => void)[] | undefined;
  const step = () => waiting && new Promise<void>((resolve) => waiting.push(resolve));
  const store = {
    async *list(...args) {
      await step();
      yield* inner.list(...args);
    },
  };
  for (const name of ["stat", "read", "readRanges", "put", "upload", "delete"]) {
    store[name] = async (...args) => {
      await step();
      return inner[name](...args);
    };
  }

  async function tripsOf(work) {
    await setImmediate();
    waiting = [];
    let isDone = false;
    const working = work().finally(() => {
      isDone = true;
    });
    let trips = 0;
    while (!isDone) {
      for (let turn = 0; turn < SETTLING_TURNS; turn++) await setImmediate();
      if (!isDone && waiting.length > 0) trips++;
      for (const answer of waiting.splice(0)) answer();
    }
    waiting = undefined;
    await working;
    return trips;
  }
  return { store, tripsOf };
}
