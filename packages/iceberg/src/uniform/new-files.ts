import { askAll, type Operation } from "@silt/kernel/read";
import { metadataFolder } from "../format/files.js";

/** Files wait to be written together until they have this many bytes. */
const MOST_WAITING_BYTES = 4 * 1024 ** 2;

/** Whether a file in a table's metadata folder has a name that {@link NewFiles} gives. */
export function isSiltFile(root: string, location: string): boolean {
  const name = location.slice(metadataFolder(root).length + 1);
  return /^silt-[\da-f-]+\.(avro|puffin)$/.test(name);
}

/** The manifests, vectors and manifest list of one new snapshot. A small snapshot is written in one round. */
export class NewFiles {
  #waiting: { location: string; bytes: Uint8Array; expendable: boolean }[] = [];
  #waitingBytes = 0;
  #count = 0;

  /** `uuid` makes the names unlike those of any other snapshot. */
  constructor(
    private readonly root: string,
    readonly uuid: string,
  ) {}

  /**
   * Names a file, and gives its location. It is in the store after {@link flush} at the latest. A file may be
   * `expendable` if its loss in a power cut is noticed, since it is then made again from the log.
   */
  *add(extension: "avro" | "puffin", bytes: Uint8Array, { expendable = false } = {}): Operation<string> {
    const location = `${metadataFolder(this.root)}/silt-${this.uuid}-${this.#count++}.${extension}`;
    this.#waiting.push({ location, bytes, expendable });
    this.#waitingBytes += bytes.length;
    if (this.#waitingBytes >= MOST_WAITING_BYTES) yield* this.flush();
    return location;
  }

  /** Writes the files that are waiting. */
  *flush(): Operation<void> {
    const files = this.#waiting;
    this.#waiting = [];
    this.#waitingBytes = 0;
    yield* askAll(files.map((file) => ({ kind: "put", ifAbsent: false, unseen: true, ...file })));
  }
}
