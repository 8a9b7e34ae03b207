import { compareByteRanges } from "@silt/kernel/data";
import { readTrailer } from "../format/frame.js";
import type { ByteSource } from "../parquet.js";
import type { OpenedFile } from "./footer.js";
import { fetchTail } from "./tail.js";

/** What the footers that are kept may take together, in the whole process. */
const BUDGET = 32 * 1024 * 1024;
/** About how much larger a footer is as objects than as bytes. */
const EXPANSION = 12;

/** What is known of a file without its source. */
export type Footer = Omit<OpenedFile, "source"> & { readonly tail: Uint8Array };

/** Gives a file's footer: one that is kept, or else what `parse` makes of the file's tail. */
export type FooterCache = (source: ByteSource, parse: (tail: Uint8Array) => Footer) => Promise<Footer>;

/** From the one that was used longest ago. */
const kept = new Map<string, Footer>();
let keptSize = 0;
let caches = 0;

/** A cache of its own. Two stores may use one name for different files, so caches share their budget and no more. */
export function footerCache(): FooterCache {
  const id = ++caches;
  return async (source, parse) => {
    // Of the files that may change, such as checkpoints, the last is kept. It serves only while its tail is the same.
    const key = source.isImmutable ? `${id} ${source.size} ${source.name}` : `${id}`;
    const tail = (source.isImmutable && kept.get(key)?.tail) || (await fetchTail(source));
    const known = kept.get(key);
    const footer = known !== undefined && isSame(known.tail, tail) ? known : parse(tail);
    keptSize += sizeOf(footer) - (known === undefined ? 0 : sizeOf(known));
    kept.delete(key);
    kept.set(key, footer);
    for (const [oldest, evicted] of kept) {
      if (keptSize <= BUDGET) break;
      kept.delete(oldest);
      keptSize -= sizeOf(evicted);
    }
    return footer;
  };
}

function sizeOf({ tail }: Footer): number {
  return tail.length + EXPANSION * readTrailer(tail).footerSize;
}

function isSame(left: Uint8Array, right: Uint8Array): boolean {
  return left === right || compareByteRanges(left, 0, left.length, right, 0, right.length) === 0;
}
