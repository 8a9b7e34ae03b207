import { DeltaError, isDeltaError } from "@silt/kernel/data";

/** For how long after an abort a commit that is under way, or a clean-up, may go on. */
export const GRACE_MS = 250;
/** How long work may hold the thread before timers get a turn. */
const LONGEST_TURN_MS = 20;

// Node warns of more than ten listeners on one signal, and one operation has many requests under way.
const waiters = new WeakMap<AbortSignal, { readonly callbacks: Set<() => void>; readonly listener: () => void }>();

// Taken now, so that a test which fakes timers later does not hold Silt up. A browser has none.
const nextRound = globalThis.process?.getBuiltinModule?.("timers/promises").setImmediate;

let turnStart = 0;

/** The error of work that a signal has ended. */
export function abortError(signal: AbortSignal | undefined, details: { mayHaveWritten?: boolean } = {}): DeltaError {
  return new DeltaError("ABORTED", details, { cause: signal?.reason });
}

/** The result of work whose steps each take effect by themselves. If it is cancelled, its error says what may stand. */
export async function inSteps<Result>(partlyDone: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw isDeltaError(error, "ABORTED") ? new DeltaError("ABORTED", { partlyDone }, { cause: error.cause }) : error;
  }
}

/** Calls back when a signal fires, or now if it has. The result takes the callback away again. */
export function onAbort(signal: AbortSignal | undefined, callback: () => void): () => void {
  if (signal?.aborted) callback();
  // Any object with `aborted` is taken as a signal, and one that has no events can only be polled.
  if (signal?.addEventListener === undefined || signal.aborted) return () => undefined;
  const { callbacks, listener } = waiters.get(signal) ?? newWaiters(signal);
  if (callbacks.size === 0) signal.addEventListener("abort", listener);
  callbacks.add(callback);
  return () => {
    callbacks.delete(callback);
    if (callbacks.size === 0) signal.removeEventListener("abort", listener);
  };
}

function newWaiters(signal: AbortSignal): NonNullable<ReturnType<typeof waiters.get>> {
  const callbacks = new Set<() => void>();
  const listener = (): void => {
    for (const callback of [...callbacks]) callback();
  };
  waiters.set(signal, { callbacks, listener });
  return { callbacks, listener };
}

/** The result of some work, or `ABORTED` as soon as a signal fires. The work itself is not stopped. */
export function untilAborted<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
  details?: { mayHaveWritten?: boolean },
): Promise<Result> {
  if (signal === undefined) return work;
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(abortError(signal, details)));
    Promise.resolve(work).then(resolve, reject).finally(stopListening);
  });
}

/** Runs work under a signal that fires some milliseconds after another, or after now if that one has fired. */
export async function withGrace<Result>(
  signal: AbortSignal | undefined,
  work: (later: AbortSignal | undefined) => Promise<Result>,
  milliseconds = GRACE_MS,
): Promise<Result> {
  if (signal === undefined) return work(undefined);
  const later = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const stopListening = onAbort(signal, () => {
    timer = setTimeout(() => later.abort(signal.reason), milliseconds);
  });
  try {
    return await work(later.signal);
  } finally {
    stopListening();
    clearTimeout(timer);
  }
}

/** Like {@link untilAborted}, but work that heeds the signal has the time to end by itself, and to clean up. */
export function untilGivenUp<Result>(
  work: Promise<Result>,
  signal: AbortSignal | undefined,
  details?: { mayHaveWritten?: boolean },
): Promise<Result> {
  // A little longer than the work's own grace, so that its error, which knows more, comes first.
  return withGrace(signal, (later) => untilAborted(work, later, details), GRACE_MS + 50);
}

/** Waits for some milliseconds, or fails with `ABORTED` and leaves no timer behind. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  // A timer would take a millisecond at least.
  if (milliseconds === 0 && nextRound !== undefined) return untilAborted(runTimers(), signal);
  let timer: ReturnType<typeof setTimeout>;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  return untilAborted(elapsed, signal).finally(() => clearTimeout(timer));
}

/**
 * Fails if a signal has fired. Work that never waits for the outside keeps timers and Ctrl-C from firing it, so they
 * get a turn first if they have had none for a while.
 */
export async function heedSignal(signal: AbortSignal | undefined, longestTurn = LONGEST_TURN_MS): Promise<void> {
  if (signal === undefined) return;
  if (!signal.aborted && performance.now() - turnStart >= longestTurn) await runTimers();
  if (signal.aborted) throw abortError(signal);
}

/** In Node, lets the rest of the process run if it has not for a while. A browser would slow a hidden page's timers. */
export async function giveTurn(): Promise<void> {
  if (nextRound !== undefined && performance.now() - turnStart >= LONGEST_TURN_MS) await runTimers();
}

async function runTimers(): Promise<void> {
  if (nextRound === undefined) {
    await sleep(0);
  } else {
    // Node runs timers between two rounds of immediates, and this may be just before the first.
    await nextRound();
    await nextRound();
  }
  turnStart = performance.now();
}

/** What an iterable gives, until a signal fires. An iterable that is stuck then is asked to end, and not waited for. */
export async function* iterateUntilAborted<Item>(
  items: AsyncIterable<Item>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item> {
  const iterator = items[Symbol.asyncIterator]();
  let hasEnded = false;
  try {
    for (;;) {
      await heedSignal(signal);
      const step = await untilAborted(iterator.next(), signal);
      hasEnded = step.done === true;
      if (step.done) return;
      yield step.value;
    }
  } finally {
    const ending = hasEnded ? undefined : iterator.return?.();
    if (signal?.aborted) ending?.catch(() => undefined);
    else await ending;
  }
}
