import { type Batch, type Bitmap, newBitmap, splitBatch } from "@silt/kernel/data";
import { type Bound, selectRows } from "@silt/kernel/expressions";
import { type Host, shareThread } from "../host.js";

/** A condition can take microseconds for each row. This is a multiple of eight, so that steps start at whole bytes. */
const STEP_ROWS = 4096;

/** The rows of a batch that meet a condition. Other work may run meanwhile. */
export async function selectInSteps(host: Host, condition: Bound, batch: Batch): Promise<Bitmap> {
  if (batch.length <= STEP_ROWS) return selectRows(condition, batch);
  const selected = newBitmap(batch.length);
  let start = 0;
  for (const step of splitBatch(batch, STEP_ROWS)) {
    await shareThread(host);
    selected.set(selectRows(condition, step).subarray(0, Math.ceil(step.length / 8)), start / 8);
    start += step.length;
  }
  return selected;
}
