import { Buffer } from "node:buffer";
import { constants, deflateRawSync } from "node:zlib";
import { type Container, openContainer } from "@silt/avro";
import { asList, type DataType, type Dictionary, encodeUtf8, type Value } from "@silt/kernel/data";
import avsc from "avsc";

/** An Avro schema, as its JSON. */
export type AvroSchema = string | object;

/** Writes Avro container files whose records have one schema. */
export interface ContainerWriter {
  encode(record: object): Buffer;
  /** A file with a block for each group of encoded records. `uuid` makes the marker that ends a block. */
  write(groups: readonly (readonly Buffer[])[], metadata: Dictionary<string>, uuid: string): Uint8Array;
}

/** Stands for a long that is written from a bigint. A plain "long" is written from a number, which is much quicker. */
export const EXACT_LONG = { type: "long" } as const;

const BIGINT_TYPE = avsc.types.LongType.__with({
  toBuffer(value: bigint): Buffer {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64LE(value);
    return bytes;
  },
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === "bigint",
  compare: (left: bigint, right: bigint) => Number(left - right),
});

/** A file's last block is new in every commit. Up to this size, compressing it costs more time than it saves. */
const MOST_STORED_BYTES = 8 * 1024;

/** A group of records that is written again is not compressed again. */
const deflated = new WeakMap<readonly Buffer[], Buffer>();

const MAGIC = encodeUtf8("Obj\x01");
const METADATA = avsc.Type.forSchema({ type: "map", values: "string" });
const LONG = avsc.Type.forSchema("long");

/** A field of a record, with its Iceberg id. */
export function required(id: number, name: string, type: AvroSchema): object {
  return { name, type, "field-id": id };
}

/** A field that may be null. */
export function optional(id: number, name: string, type: AvroSchema): object {
  return { name, type: ["null", type], default: null, "field-id": id };
}

/** A record of some fields. */
export function record(name: string, fields: readonly object[]): object {
  return { type: "record", name, fields };
}

/** avsc encodes the records. Its own containers are not used, because their header loses the schema's field ids. */
export function containerWriter(schema: AvroSchema): ContainerWriter {
  const text = JSON.stringify(schema);
  const type = avsc.Type.forSchema(JSON.parse(text), {
    wrapUnions: false,
    typeHook(inner) {
      if (inner === "long") return LONG;
      return Object(inner).type === EXACT_LONG.type ? BIGINT_TYPE : undefined;
    },
  });
  return {
    encode: (one) => type.toBuffer(one),
    write(groups, metadata, uuid) {
      const marker = Buffer.from(uuid.replaceAll("-", ""), "hex");
      const header = METADATA.toBuffer({ ...metadata, "avro.schema": text, "avro.codec": "deflate" });
      const blocks = groups
        .filter((records) => records.length > 0)
        .flatMap((records, index, all) => {
          const block = (index === all.length - 1 && storedIfSmall(records)) || deflate(records);
          return [LONG.toBuffer(records.length), LONG.toBuffer(block.length), block, marker];
        });
      return Buffer.concat([MAGIC, header, marker, ...blocks]);
    },
  };
}

/** Some records in Deflate's form for bytes that are not compressed: a mark, their count, and its complement. */
function storedIfSmall(records: readonly Buffer[]): Buffer | undefined {
  const size = records.reduce((sum, { length }) => sum + length, 0);
  if (size > MOST_STORED_BYTES) return undefined;
  return Buffer.concat([Uint8Array.of(1, size, size >> 8, ~size, ~size >> 8), ...records]);
}

function deflate(records: readonly Buffer[]): Buffer {
  const block = deflated.get(records) ?? deflateRawSync(Buffer.concat(records), { level: constants.Z_BEST_SPEED });
  deflated.set(records, block);
  return block;
}

/** The records of a container file, as objects. A long is a number if that is exact. */
export function decodeRecords(location: string, bytes: Uint8Array): Dictionary<unknown>[] {
  const container = openContainer(location, bytes);
  return container.rows().map(objectMaker(container));
}

/** Makes objects of a container's rows. */
export function objectMaker(container: Container): (row: readonly Value[]) => Dictionary<unknown> {
  const toObject = plainReader(container.columns());
  return (row) => toObject(row) as Dictionary<unknown>;
}

/** Some bytes as avsc takes them, without a copy. */
export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

function plainReader(type: DataType): (value: Value) => unknown {
  switch (type.kind) {
    case "long":
      return (value) => (value !== null && Number.isSafeInteger(Number(value)) ? Number(value) : value);
    case "array": {
      const read = plainReader(type.element);
      return (value) => (value === null ? null : asList(value).map(read));
    }
    case "struct": {
      // A file's partition stays a list of the kernel's values, in the order of its spec.
      const members = type.fields.map(({ name, type: inner }) => ({
        name,
        read: name === "partition" ? (value: Value) => value : plainReader(inner),
      }));
      return (value) => {
        if (value === null) return null;
        const values = asList(value);
        const object: Record<string, unknown> = {};
        for (let index = 0; index < members.length; index++)
          object[members[index].name] = members[index].read(values[index]);
        return object;
      };
    }
    default:
      return (value) => value;
  }
}
