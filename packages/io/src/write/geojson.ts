import { isObject, type JsonObject } from "../formats/records.js";
import { badInput } from "../messages.js";
import type { Table } from "../table/table.js";
import { cellsOf, inChunks, type OutputColumn } from "./csv.js";

/** The table's features with the columns as more properties. An input property in the way becomes `input_NAME`. */
export function formatGeoJson(table: Table, columns: readonly OutputColumn[]): Iterable<string> {
  if (!table.geometry) {
    throw badInput(
      "invalid-argument",
      table.file,
      "there are no shapes to write",
      "Give a GeoJSON file as the table.",
    );
  }
  const { features, ...members } = table.geometry.collection;
  const cells = columns.map((column) => cellsOf(column, features.length));
  const renamed = new Map<string, string>();
  for (const { name } of columns) {
    let free = `input_${name}`;
    while (table.has(free)) free = `input_${free}`;
    renamed.set(name, free);
  }
  function feature(row: number): string {
    const { properties } = features[row] as JsonObject;
    const kept = Object.entries(isObject(properties) ? properties : {}).map(([key, value]) => [
      renamed.get(key) ?? key,
      value,
    ]);
    const added = columns.map(({ name }, k) => [name, cells[k](row) ?? null]);
    return `${row > 0 ? "," : ""}\n${JSON.stringify({ ...features[row], properties: Object.fromEntries([...kept, ...added]) })}`;
  }
  return {
    *[Symbol.iterator]() {
      yield `${JSON.stringify({ type: "FeatureCollection", ...members }).slice(0, -1)},"features":[`;
      yield* inChunks(features.length, feature);
      yield "\n]}\n";
    },
  };
}
