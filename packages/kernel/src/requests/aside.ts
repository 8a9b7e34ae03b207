// Requests to run one operation while another goes on. Like those of streamed.ts, only Silt's own driver is asked them.
import type { Operation, Request } from "./requests.js";

/** The reply comes at once, and stands for the running operation. */
export interface Start {
  readonly kind: "start";
  readonly operation: Operation<unknown>;
}

/** The reply comes when the operation has ended, whether it failed or not. */
export interface Join {
  readonly kind: "join";
  readonly started: { readonly ended: Promise<void> };
}

/** Runs an operation while some others run beside it, and ends when all have. Failures of those others are dropped. */
export function* withAside<Result>(others: readonly Operation<unknown>[], main: Operation<Result>): Operation<Result> {
  if (others.length === 0) return yield* main;
  const running = yield* askOwn(others.map((operation) => ({ kind: "start", operation })));
  try {
    return yield* main;
  } finally {
    yield* askOwn(running.map((started) => ({ kind: "join", started })));
  }
}

/** Starts an operation that nothing waits for. Its failure is dropped. */
export function* inBackground(operation: Operation<void>): Operation<void> {
  yield* askOwn([{ kind: "start", operation }]);
}

function* askOwn(requests: readonly (Start | Join)[]): Operation<readonly Join["started"][]> {
  return (yield requests as unknown as Request[]) as unknown as Join["started"][];
}
