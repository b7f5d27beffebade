import { rowGrid, textOf, valueGrid } from "../grid/value-grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed, quote, quoteAll } from "../messages.js";
import { utf8Of } from "../source/bytes.js";
import type { Source } from "../source/source.js";
import { readGeoJson } from "./geojson.js";
import { isObject, type JsonObject, recordSheet } from "./records.js";
import type { Sheet, SheetRequest } from "./sheet.js";

/** Python writes NaN and Infinity bare, which JSON does not allow. */
function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    const bare = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g;
    return JSON.parse(text.replace(bare, (match, word) => (word ? `"${word}"` : match)));
  }
}

function parse(file: string, text: string, firstLine = 1): unknown {
  try {
    return parseLeniently(text);
  } catch (error) {
    const { message } = error as Error;
    const offset = /position (\d+)/.exec(message)?.[1];
    const known = offset !== undefined || !text.includes("\n");
    const line = firstLine + text.slice(0, Number(offset ?? 0)).split("\n").length - 1;
    const reason = message.replace(/( in JSON)? at position.*/s, "").replace(/\p{Cc}+/gu, " ");
    throw malformed(
      known ? `${file}, line ${line}` : file,
      `this is not valid JSON (${reason})`,
      "JSON has double quotes, no comments and no comma after a last item. Check too that the file is complete.",
    );
  }
}

/** The lines of a JSON Lines file, if it is one: its first line is a whole value, and more follow. */
function splitLines(text: string): string[] | undefined {
  const [, first] = /^\s*([{[][^\r\n]*[}\]])[ \t]*[\r\n]\s*\S/.exec(text) ?? [];
  if (!first) return undefined;
  try {
    parseLeniently(first);
    return text.split(/\r\n?|\n/);
  } catch {
    return undefined;
  }
}

/** Columns as arrays, or as pandas writes them by default, as objects from row name to value. */
function columnSheet(file: string, document: JsonObject): Sheet {
  const names = Object.keys(document);
  const parts = Object.values(document) as JsonObject[];
  const keys = Object.keys(parts[0]);
  const odd = parts.findIndex(
    (part) => Object.keys(part).length !== keys.length || keys.some((key) => !(key in part)),
  );
  if (odd >= 0) {
    throw malformed(
      file,
      `${quote(names[odd])} and ${quote(names[0])} have different rows`,
      "Give every column the same rows, with null for a gap.",
    );
  }
  const cell = (row: number, column: number): unknown => parts[column][keys[row]];
  return {
    names,
    grid: valueGrid({ file, unit: "row", rowCount: keys.length, columnCount: names.length, cell }),
  };
}

function documentSheet(file: string, document: unknown, warnings: string[]): Sheet {
  if (Array.isArray(document)) {
    if (document.every(Array.isArray)) return { grid: rowGrid(file, document) };
    if (document[0]?.type === "Feature") return readGeoJson(file, { features: document }, warnings);
    return recordSheet(file, { records: document, count: document.length, unit: "record" });
  }
  const remedy = 'Give a list of records, such as [{"x": 1, "y": 2}], or a GeoJSON FeatureCollection.';
  if (!isObject(document)) throw malformed(file, "there is no table in it", remedy);
  if (document.type === "FeatureCollection") return readGeoJson(file, document, warnings);
  if (document.type === "Feature") return readGeoJson(file, { features: [document] }, warnings);
  if (document.type === "Topology") throw malformed(file, "this is TopoJSON", "Convert it to GeoJSON.");
  const { columns, data } = document;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) {
    const odd = data.findIndex((row) => row.length !== columns.length);
    if (odd >= 0) throw malformed(`${file}, row ${odd + 1}`, `it does not have ${columns.length} values`);
    const cell = (row: number, column: number): unknown => data[row][column];
    const grid = valueGrid({ file, unit: "row", rowCount: data.length, columnCount: columns.length, cell });
    return { names: columns.map(textOf), grid };
  }
  const values = Object.values(document);
  const lists = Object.keys(document).filter(
    (key) => Array.isArray(document[key]) && isObject(document[key][0]),
  );
  if (lists.length === 1) return documentSheet(file, document[lists[0]], warnings);
  if (lists.length > 1)
    throw malformed(file, `it holds several tables: ${quoteAll(lists)}`, "Save each as a file of its own.");
  if (values.length > 0 && (values.every(Array.isArray) || values.every(isObject)))
    return columnSheet(file, document);
  return documentSheet(file, [document], warnings);
}

export function readJson({ file, bytes }: Source, { warnings, mostRows }: SheetRequest): Sheet {
  requireWithin(file, bytes.length, LIMITS.documentBytes, "bytes of JSON");
  const text = utf8Of(bytes);
  if (text.trim() === "") return { grid: rowGrid(file, []) };
  const lines = splitLines(text);
  if (!lines) return documentSheet(file, parse(file, text), warnings);
  const used = Int32Array.from(lines.keys()).filter((line) => lines[line].trim() !== "");
  requireWithin(file, used.length, mostRows, "rows");
  function* records(): Generator<unknown> {
    for (const line of used) yield parse(file, lines?.[line] ?? "", line + 1);
  }
  const [first] = records();
  if (!isObject(first) || first.type === "Feature") return documentSheet(file, [...records()], warnings);
  return recordSheet(file, {
    records: records(),
    count: used.length,
    unit: "line",
    position: (row) => used[row] + 1,
  });
}
