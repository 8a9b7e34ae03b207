import { DeltaError, floorDivide, formatTimestamp, pad } from "@silt/kernel/data";

/**
 * A `Date` that also keeps its microseconds. Setters that leave the milliseconds alone, such as `setUTCFullYear`, leave
 * the microseconds alone too; those that set the milliseconds clear them.
 */
export class Timestamp extends Date {
  /** The instant that it was made with, and what `Date` made of that: NaN if it is outside the range of `Date`. */
  #exactMicros: bigint | undefined;
  #exactTime = 0;

  /** The instant that lies some microseconds from 1970. */
  static fromMicros(micros: bigint): Timestamp {
    const approximate = Number(micros);
    // A `Date` holds such an instant exactly by itself.
    if (Number.isSafeInteger(approximate) && approximate % 1000 === 0) return new Timestamp(approximate / 1000);
    const timestamp = new Timestamp(Number(floorDivide(micros, 1000n)));
    timestamp.#exactMicros = micros;
    timestamp.#exactTime = timestamp.getTime();
    return timestamp;
  }

  /** Microseconds from 1970. */
  get micros(): bigint {
    const time = this.getTime();
    if (this.#exactMicros === undefined) return wholeMillisecondMicros(time);
    if (Object.is(time, this.#exactTime)) return this.#exactMicros;
    return wholeMillisecondMicros(time) + BigInt(this.#microsOfMillisecond());
  }

  override setTime(time: number): number {
    this.#exactMicros = undefined;
    return super.setTime(time);
  }

  override setMilliseconds(milliseconds: number): number {
    this.#exactMicros = undefined;
    return super.setMilliseconds(milliseconds);
  }

  override setUTCMilliseconds(milliseconds: number): number {
    this.#exactMicros = undefined;
    return super.setUTCMilliseconds(milliseconds);
  }

  /** As `Date` prints itself, with six digits of fraction if three are too few. */
  override toISOString(): string {
    if (this.#isPastDate()) return `${formatTimestamp(this.micros, "T", 6)}Z`;
    const rest = this.#microsOfMillisecond();
    return rest === 0 ? super.toISOString() : `${super.toISOString().slice(0, -1)}${pad(rest, 3)}Z`;
  }

  override toJSON(): string {
    return this.#isPastDate() ? this.toISOString() : super.toJSON();
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toJSON() ?? "Invalid Date";
  }

  #isPastDate(): boolean {
    return this.#exactMicros !== undefined && Number.isNaN(this.#exactTime) && Number.isNaN(this.getTime());
  }

  #microsOfMillisecond(): number {
    if (this.#exactMicros === undefined || (this.getTime() - this.#exactTime) % 1000 !== 0) return 0;
    return Number(this.#exactMicros - BigInt(this.#exactTime) * 1000n);
  }
}

/** Microseconds from 1970 of any `Date`, or of a {@link Timestamp} from any copy of Silt. */
export function microsOf(date: Date): bigint {
  const { micros } = date as { micros?: unknown };
  return typeof micros === "bigint" ? micros : wholeMillisecondMicros(date.getTime());
}

function wholeMillisecondMicros(time: number): bigint {
  if (!Number.isNaN(time)) return BigInt(time) * 1000n;
  throw new DeltaError("INVALID_OPERATION", {
    operation: "use an Invalid Date as a timestamp",
    problem: "it holds no time, so check the text or numbers that it was made from",
  });
}
