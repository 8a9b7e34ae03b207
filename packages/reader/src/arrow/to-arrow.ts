import {
  type Batch,
  type Bitmap,
  bothValid,
  type Column,
  countBits,
  type DataType,
  type Field,
  field,
  fieldsOf,
  itemType,
  nullCount,
  type StructType,
} from "@silt/kernel/data";
import * as arrow from "apache-arrow";
import { EXTENSION_NAME, VARIANT_EXTENSION } from "./shapes.js";

const NO_BITS = new Uint8Array(0);

/** The batches of one file share a schema, as those of an Arrow stream do. */
const batchSchemas = new WeakMap<StructType, arrow.Schema>();

/** A schema in Arrow's types. Of its fields' metadata only `comment` is kept. */
export function toArrowSchema(schema: StructType): arrow.Schema {
  return new arrow.Schema(schema.fields.map(toArrowField));
}

/** A batch as Arrow, sharing its buffers. */
export function toRecordBatch(batch: Batch): arrow.RecordBatch {
  const schema = batchSchemas.get(batch.schema) ?? toArrowSchema(batch.schema);
  batchSchemas.set(batch.schema, schema);
  return recordBatchOf(schema, batch);
}

/** Batches of one schema as an Arrow table, sharing their buffers. */
export function toArrowTable(schema: StructType, batches: Iterable<Batch>): arrow.Table {
  const arrowSchema = toArrowSchema(schema);
  const recordBatches = Array.from(batches, (batch) => recordBatchOf(arrowSchema, batch));
  return new arrow.Table(arrowSchema, recordBatches);
}

function recordBatchOf(schema: arrow.Schema, { columns, length }: Batch): arrow.RecordBatch {
  const children = schema.fields.map((child, index) => toData(columns[index], child, null));
  const data = new arrow.Data(new arrow.Struct(schema.fields), 0, length, 0, [undefined, undefined, NO_BITS], children);
  // The constructor merges fields by name, which mixes up the types of columns that share one.
  return Object.assign(new arrow.RecordBatch(schema, data), { schema });
}

function toArrowField({ name, type, nullable, metadata }: Field): arrow.Field {
  const entries = new Map<string, string>();
  if (typeof metadata.comment === "string") entries.set("comment", metadata.comment);
  if (type.kind === "variant") entries.set(EXTENSION_NAME, VARIANT_EXTENSION).set("ARROW:extension:metadata", "");
  return new arrow.Field(name, toArrowType(type), nullable || type.kind === "void", entries);
}

function toArrowType(type: DataType): arrow.DataType {
  switch (type.kind) {
    case "void":
      return new arrow.Null();
    case "boolean":
      return new arrow.Bool();
    case "byte":
      return new arrow.Int8();
    case "short":
      return new arrow.Int16();
    case "integer":
      return new arrow.Int32();
    case "long":
      return new arrow.Int64();
    case "float":
      return new arrow.Float32();
    case "double":
      return new arrow.Float64();
    case "decimal":
      return new arrow.Decimal(type.scale, type.precision, 128);
    case "string":
      return new arrow.Utf8();
    case "binary":
      return new arrow.Binary();
    case "date":
      return new arrow.DateDay();
    case "timestamp":
      return new arrow.TimestampMicrosecond("UTC");
    case "timestamp_ntz":
      return new arrow.TimestampMicrosecond();
    case "year_month_interval":
      return new arrow.IntervalYearMonth();
    case "day_time_interval":
      return new arrow.DurationMicrosecond();
    case "array":
      return new arrow.List(toArrowField(field("element", type.element, type.containsNull)));
    case "map":
      return new arrow.Map_(toArrowField(field("entries", itemType(type), false)));
    case "struct":
    case "variant":
      return new arrow.Struct(fieldsOf(type).map(toArrowField));
  }
}

/** `shown` marks the rows in which no struct above the column is null. */
function toData(column: Column, { type, nullable }: arrow.Field, shown: Bitmap | null): arrow.Data {
  const { length } = column;
  if (column.type.kind === "void") return arrow.makeData({ type: new arrow.Null(), length });
  const visible = bothValid(shown, column.validity);
  // Other libraries refuse nulls in a field that is not nullable, even those that a null parent hides.
  const hidesAll = !nullable && shown !== null && countBits(shown, length) === countBits(visible ?? shown, length);
  const nulls = hidesAll ? 0 : nullCount(column);
  const validity = nulls > 0 && column.validity !== null ? column.validity : NO_BITS;

  function data(offsets?: Int32Array, values?: unknown, children?: arrow.Data[]): arrow.Data {
    return new arrow.Data(type, 0, length, nulls, [offsets, values, validity], children);
  }

  switch (column.layout) {
    case "bits":
    case "numbers":
      return data(undefined, column.values);
    case "longs": {
      const { buffer, byteOffset, byteLength } = column.values;
      const isDecimal = column.type.kind === "decimal";
      return data(undefined, isDecimal ? new Uint32Array(buffer, byteOffset, byteLength / 4) : column.values);
    }
    case "bytes":
      return data(column.offsets, column.values);
    case "list":
      return data(column.offsets, undefined, [toData(column.items, type.children[0], null)]);
    case "struct": {
      const children = column.children.map((child, index) => toData(child, type.children[index], visible));
      return data(undefined, undefined, children);
    }
  }
}
