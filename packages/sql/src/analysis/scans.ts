import { type Field, TYPES } from "@silt/kernel/data";
import type { Bound } from "@silt/kernel/expressions";
import { literal } from "@silt/kernel/expressions";
import { textLengthOf } from "@silt/kernel/read";
import { kernelCall, text } from "../functions/definition.js";
import type { Source } from "../plan/source.js";
import { type Attribute, duckCall, newAttribute } from "../plan/terms.js";
import { columnsFor, type NamedTerm } from "./projection.js";
import type { Column, Relation } from "./scope.js";

/** One reference to a source. */
export function scanOf(source: Source, qualifier: readonly string[]): Relation {
  const shown = columnsFor(source.schema.fields.map(attributeOf));
  const metadata = columnsFor((source.metadata?.fields ?? []).map(attributeOf));
  const hidden = metadata.map((column): Column => ({ ...column, qualifier, hidden: "metadata" }));
  let struct: Bound | undefined;
  if (metadata.length > 0) {
    hidden.push({
      name: "_metadata",
      qualifier,
      hidden: "metadata",
      // Few queries use it.
      get term() {
        struct ??= metadataStruct(source, metadata);
        return struct;
      },
    });
  }
  return {
    plan: { kind: "scan", source, columns: [...shown, ...metadata].map(({ term }) => term) },
    columns: [...shown.map((column) => ({ ...column, qualifier })), ...hidden],
  };
}

function attributeOf(column: Field): Attribute {
  const bound = textLengthOf(column);
  return { ...newAttribute(column.name, column.type), paddedTo: bound?.isPadded ? bound.length : undefined };
}

/** The metadata columns as Spark has them: as fields of one struct, and with a file's whole URI. */
function metadataStruct(source: Source, columns: readonly NamedTerm[]): Bound {
  const members = columns.flatMap(({ name, term }) => {
    if (name !== "_file_path") return [text(name.slice(1)), term];
    const uri = source.hidesFolders ? fileNameOf(term) : uriOf(term, source);
    return [text("file_path"), uri, text("file_name"), fileNameOf(uri)];
  });
  return kernelCall("named_struct", members);
}

function uriOf(path: Bound, { root }: Source): Bound {
  const uri = kernelCall("file_uri", root === undefined ? [path] : [path, text(root)]);
  // Only a query has that step. Inside a call of DuckDB's, it is never handed to a scan.
  return duckCall("file_uri", [uri], TYPES.string, ([sql]) => sql);
}

function fileNameOf(path: Bound): Bound {
  return kernelCall("substring_index", [path, text("/"), literal(TYPES.integer, -1)]);
}
