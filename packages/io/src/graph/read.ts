import { packRows } from "../formats/csv-rows.js";
import { readBinarySheet, readTextSheet } from "../formats/read.js";
import type { Grid } from "../grid/grid.js";
import { textGrid } from "../grid/text-grid.js";
import { LIMITS } from "../limits.js";
import { malformed } from "../messages.js";
import type { Sheet } from "../sheet/sheet.js";
import { latin1Of, utf8Of } from "../source/bytes.js";
import { asUtf8 } from "../source/encoding.js";
import { copiedSource, type Source } from "../source/source.js";
import { requireRows } from "../table/read.js";
import type { Table } from "../table/table.js";
import { readPairSheet } from "./list.js";
import { readMatrixMarket } from "./matrix-market.js";
import { readGal, readGwt, readInla } from "./neighbors.js";
import { type GraphRequest, type KeyedPairs, nodesOf } from "./nodes.js";
import type { Distances, Edges, PairOptions, Pairs, Quantity, RowPairs } from "./pairs.js";

/** The words of each line, from the first that is not a comment. */
async function wordGrid({ file, bytes }: Source, mostCells?: number): Promise<Grid> {
  const [comments] = /^(?:[ \t]*(?:[%#][^\r\n]*)?(?:\r\n?|\n))*/.exec(latin1Of(bytes, 0, 1 << 20)) ?? [""];
  const line = comments.split(/\r\n?|\n/).length;
  const dialect = { separator: " ", start: comments.length, end: bytes.length, line, mostCells };
  const grid = textGrid(file, await packRows(file, bytes, dialect, LIMITS.pairs));
  requireRows(grid);
  return grid;
}

async function readFormat(raw: Source, request: GraphRequest): Promise<KeyedPairs> {
  const { options, warnings } = request;
  const sheetRequest = { ...options, mostRows: LIMITS.pairs, warnings };
  const fromSheet = (sheet: Sheet): Pairs => {
    requireRows(sheet.grid);
    return readPairSheet(sheet, request);
  };
  const binary = await readBinarySheet(raw, sheetRequest);
  if (binary) return fromSheet(binary);
  const source = await asUtf8(raw, options.encoding, warnings);
  const [banner] = utf8Of(source.bytes, 0, 1000)
    .trimStart()
    .split(/[\r\n]/);
  if (source.extension === "mtx" || /^%%?MatrixMarket/i.test(banner)) {
    return readMatrixMarket(banner, await wordGrid(source), request);
  }
  if (source.extension === "gwt") return readGwt(await wordGrid(source), request);
  if (source.extension === "gal") return readGal(await wordGrid(source), request);
  // INLA may write its whole graph on one line.
  if (["graph", "adj"].includes(source.extension))
    return readInla(await wordGrid(source, LIMITS.pairs), request);
  return fromSheet(await readTextSheet(source, sheetRequest));
}

async function readPairs(
  source: Source,
  table: Table,
  quantity: Quantity,
  options: PairOptions,
): Promise<Pairs & RowPairs> {
  const warnings: string[] = [];
  const nodes = nodesOf(table, options, warnings);
  const { nodes: keyed = nodes, ...pairs } = await readFormat(source, {
    table,
    nodes,
    quantity,
    options,
    warnings,
  });
  if (pairs.source.length === 0) warnings.push(`${source.file} lists no pairs, so no two rows are joined.`);
  return { ...pairs, ...keyed.shared, warnings };
}

export async function edgesOf(source: Source, table: Table, options: PairOptions): Promise<Edges> {
  const { values, ...pairs } = await readPairs(source, table, "weight", options);
  return values ? { ...pairs, weights: values } : pairs;
}

export async function distancesOf(source: Source, table: Table, options: PairOptions): Promise<Distances> {
  const { values, ...pairs } = await readPairs(source, table, "distance", options);
  if (values) return { ...pairs, distances: values };
  throw malformed(
    source.file,
    "there are pairs but no distances",
    "Add a third column, or give the file as `edges`.",
  );
}

/** An edge list, a square table of weights, or a Matrix Market, GAL, GWT or INLA file, from its content. */
export async function parseEdges(
  content: Uint8Array | string,
  name: string,
  table: Table,
  options: PairOptions = {},
): Promise<Edges> {
  return edgesOf(await copiedSource(name, content), table, options);
}

/** A list of distances, a square table of them, or a Matrix Market or GWT file, from its content. */
export async function parseDistances(
  content: Uint8Array | string,
  name: string,
  table: Table,
  options: PairOptions = {},
): Promise<Distances> {
  return distancesOf(await copiedSource(name, content), table, options);
}
