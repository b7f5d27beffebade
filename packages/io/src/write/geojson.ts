import { badInput } from "../messages.js";
import { isObject, type JsonObject } from "../sheet/records.js";
import type { Table } from "../table/table.js";
import { cellsOf, inChunks, type OutputColumn } from "./csv.js";

/** As `JSON.stringify`, which refuses a bigint. Here it keeps its digits. */
function withBigints(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return `[${value.map(withBigints).join(",")}]`;
  if (!isObject(value) || value instanceof Date) return JSON.stringify(value) ?? "null";
  const members = Object.entries(value).filter(([, part]) => part !== undefined);
  return `{${members.map(([key, part]) => `${JSON.stringify(key)}:${withBigints(part)}`).join(",")}}`;
}

function jsonText(value: object): string {
  try {
    return JSON.stringify(value);
  } catch {
    return withBigints(value);
  }
}

/** The table's features with the columns as more properties. An input property in the way becomes `input_NAME`. */
export function formatGeoJson(table: Table, columns: readonly OutputColumn[]): Iterable<string> {
  if (!table.geometry) {
    throw badInput(
      "invalid-argument",
      table.file,
      "there are no shapes to write",
      "Give a file of points or polygons as the table.",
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
    return `${row > 0 ? "," : ""}\n${jsonText({ ...features[row], properties: Object.fromEntries([...kept, ...added]) })}`;
  }
  return {
    *[Symbol.iterator]() {
      yield `${jsonText({ type: "FeatureCollection", ...members }).slice(0, -1)},"features":[`;
      yield* inChunks(features.length, feature);
      yield "\n]}\n";
    },
  };
}
