/** Applies an async function to each item, some at a time. After a failure it starts no more, and waits for those running. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  limit: number,
  apply: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const results = new Array<R>(items.length);
  const failures: unknown[] = [];
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      try {
        results[index] = await apply(items[index], index);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** A promise that may be awaited later, or never, without its failure counting as unhandled. */
export function deferred<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}

/**
 * What each item gives, in order. Later items are started early, and run to their first result, while their weights
 * together stay within 1. One that turns out heavier can await `turn`, which comes when those before it are done.
 */
export async function* inOrder<T, R>(
  items: readonly T[],
  weigh: (item: T) => number,
  open: (item: T, turn: Promise<void>) => AsyncIterator<R>,
): AsyncGenerator<R> {
  const started: Started<R>[] = [];
  let next = 0;
  let load = 0;
  try {
    while (next < items.length || started.length > 0) {
      for (; next < items.length && (started.length === 0 || load + weigh(items[next]) <= 1); next++) {
        started.push(start(weigh(items[next]), (turn) => open(items[next], turn)));
        load += weigh(items[next]);
      }
      const [{ takeNext, weight, giveTurn }] = started;
      giveTurn();
      for (let step = await takeNext(); !step.done; step = await takeNext()) yield step.value;
      started.shift();
      load -= weight;
    }
  } finally {
    for (const { cancelTurn } of started) cancelTurn();
    await Promise.allSettled(started.map(({ iterator }) => iterator.return?.()));
  }
}

/** An item of {@link inOrder} that has been started. */
interface Started<R> {
  readonly iterator: AsyncIterator<R>;
  readonly weight: number;
  takeNext(): Promise<IteratorResult<R>>;
  giveTurn(): void;
  cancelTurn(): void;
}

function start<R>(weight: number, open: (turn: Promise<void>) => AsyncIterator<R>): Started<R> {
  let giveTurn = (): void => {};
  let cancelTurn = (): void => {};
  const turn = new Promise<void>((resolve, reject) => {
    giveTurn = resolve;
    cancelTurn = reject;
  });
  const iterator = open(deferred(turn));
  // The first result is let go once it is taken, so that its memory can be freed.
  const early = [deferred(iterator.next())];
  return { iterator, weight, takeNext: () => early.pop() ?? iterator.next(), giveTurn, cancelTurn };
}

/** All that an async iterable gives. */
export async function collect<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
