import { rowGrid, textOf, valueGrid } from "../grid/value-grid.js";
import { requireWithin } from "../limits.js";
import { malformed, quote, quoteAll } from "../messages.js";
import { isObject, type JsonObject, recordSheet } from "../sheet/records.js";
import type { Sheet, SheetRequest } from "../sheet/sheet.js";
import { utf8Of } from "../source/bytes.js";
import type { Source } from "../source/source.js";
import { collectionOf, isGeoJson, readGeoJson } from "./geojson.js";
import { requireJsonWithinLimits } from "./json-limits.js";
import { parseJson, splitSequence } from "./json-syntax.js";

/** Columns as arrays, or as pandas writes them by default, as objects from row name to value. */
function columnSheet(file: string, document: JsonObject): Sheet {
  const names = Object.keys(document);
  const parts = Object.values(document) as JsonObject[];
  const keys = Object.keys(parts[0]);
  const odd = parts.findIndex(
    (part) => Object.keys(part).length !== keys.length || keys.some((key) => !Object.hasOwn(part, key)),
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

async function documentSheet(file: string, document: unknown, warnings: string[]): Promise<Sheet> {
  if (Array.isArray(document)) {
    if (document.every(Array.isArray)) return { grid: rowGrid(file, document) };
    if (isGeoJson(document[0])) return readGeoJson(file, collectionOf(document), warnings);
    return recordSheet(file, { records: document, count: document.length, unit: "record" });
  }
  const remedy = 'Give a list of records, such as [{"x": 1, "y": 2}], or a GeoJSON FeatureCollection.';
  if (!isObject(document)) throw malformed(file, "there is no table in it", remedy);
  if (document.type === "FeatureCollection") return readGeoJson(file, document, warnings);
  if (isGeoJson(document)) return readGeoJson(file, collectionOf([document]), warnings);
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

export async function readJson(
  { file, bytes }: Source,
  { warnings, mostRows }: SheetRequest,
): Promise<Sheet> {
  requireJsonWithinLimits(file, bytes, mostRows);
  const text = utf8Of(bytes);
  if (text.trim() === "") return { grid: rowGrid(file, []) };
  const sequence = splitSequence(text, mostRows);
  if (!sequence) return documentSheet(file, parseJson(file, text), warnings);
  const { texts, lines } = sequence;
  requireWithin(file, texts.length, mostRows, "rows or more");
  function* records(): Generator<unknown> {
    for (const [row, value] of texts.entries()) yield parseJson(file, value, lines[row]);
  }
  const [first] = records();
  if (texts.length === 1) return documentSheet(file, first, warnings);
  if (!isObject(first) || isGeoJson(first)) return documentSheet(file, [...records()], warnings);
  return recordSheet(file, {
    records: records(),
    count: texts.length,
    unit: "line",
    position: (row) => lines[row],
  });
}
