const EMPTY = 0;
const EXPECTED = 1;
const SEEN = 2;
const FIRST_SLOTS = 64;
/** The hashes are spread over this many tables, so that no table takes long to grow. */
const TABLES = 64;

/**
 * Millions of locations that are expected in a listing, and which of them it has shown. It keeps a 64-bit hash of each.
 * Should a file that is not expected have the hash of one that is, it is taken for expected.
 */
export class Sightings {
  readonly #tables = Array.from({ length: TABLES }, () => new HashTable());

  expect(location: string): void {
    const [low, high] = hashText(location);
    this.#tables[high & (TABLES - 1)].expect(low, high);
  }

  /** Notes that the listing has a location, and says whether it was expected. */
  see(location: string): boolean {
    const [low, high] = hashText(location);
    return this.#tables[high & (TABLES - 1)].see(low, high);
  }

  /** Whether a location was both expected and listed. */
  wasSeen(location: string): boolean {
    const [low, high] = hashText(location);
    return this.#tables[high & (TABLES - 1)].wasSeen(low, high);
  }
}

/** The same for hashes, each in two halves. */
class HashTable {
  #hashes = new Int32Array(2 * FIRST_SLOTS);
  #states = new Uint8Array(FIRST_SLOTS);
  #count = 0;

  expect(low: number, high: number): void {
    if (4 * this.#count >= 3 * this.#states.length) this.#grow();
    const slot = this.#slotOf(low, high);
    if (this.#states[slot] !== EMPTY) return;
    this.#fill(slot, low, high, EXPECTED);
    this.#count++;
  }

  see(low: number, high: number): boolean {
    const slot = this.#slotOf(low, high);
    if (this.#states[slot] === EMPTY) return false;
    this.#states[slot] = SEEN;
    return true;
  }

  wasSeen(low: number, high: number): boolean {
    return this.#states[this.#slotOf(low, high)] === SEEN;
  }

  /** The slot that holds a hash, or else the empty one where it would go. */
  #slotOf(low: number, high: number): number {
    const mask = this.#states.length - 1;
    let slot = low & mask;
    while (this.#states[slot] !== EMPTY && (this.#hashes[2 * slot] !== low || this.#hashes[2 * slot + 1] !== high))
      slot = (slot + 1) & mask;
    return slot;
  }

  #fill(slot: number, low: number, high: number, state: number): void {
    this.#hashes[2 * slot] = low;
    this.#hashes[2 * slot + 1] = high;
    this.#states[slot] = state;
  }

  #grow(): void {
    const hashes = this.#hashes;
    const states = this.#states;
    this.#hashes = new Int32Array(2 * hashes.length);
    this.#states = new Uint8Array(2 * states.length);
    for (let slot = 0; slot < states.length; slot++) {
      const low = hashes[2 * slot];
      const high = hashes[2 * slot + 1];
      if (states[slot] !== EMPTY) this.#fill(this.#slotOf(low, high), low, high, states[slot]);
    }
  }
}

/** Two unrelated 32-bit hashes of a text. */
function hashText(text: string): [low: number, high: number] {
  let low = text.length;
  let high = ~text.length;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x85ebca6b);
    low ^= low >>> 15;
    high = Math.imul(high + code, 0xc2b2ae35);
    high ^= high >>> 13;
  }
  return [low, high];
}
