import { packRows } from "../formats/csv-rows.js";
import { readBinarySheet, readTextSheet, type Sheet } from "../formats/sheet.js";
import type { Grid } from "../grid/grid.js";
import { textGrid } from "../grid/text-grid.js";
import { LIMITS } from "../limits.js";
import { badInput } from "../messages.js";
import { readSource, type Source } from "../source/bytes.js";
import { asUtf8 } from "../source/encoding.js";
import { requireRows } from "../table/read.js";
import type { Table } from "../table/table.js";
import { readPairSheet } from "./list.js";
import { readMatrixMarket } from "./matrix-market.js";
import { readGwt, readNeighborLists } from "./neighbors.js";
import { type GraphRequest, nodesOf } from "./nodes.js";
import type { Distances, Edges, PairOptions, Pairs, Quantity } from "./pairs.js";

/** The words of each line, from the first that is not a comment. */
async function wordGrid({ file, bytes }: Source): Promise<Grid> {
  const [comments] = /^(?:[ \t]*(?:[%#][^\r\n]*)?(?:\r\n?|\n))*/.exec(
    bytes.toString("latin1", 0, 1 << 20),
  ) ?? [""];
  const line = comments.split(/\r\n?|\n/).length;
  const dialect = { separator: " ", start: comments.length, end: bytes.length, line };
  const grid = textGrid(file, await packRows(file, bytes, dialect, LIMITS.pairs));
  requireRows(grid);
  return grid;
}

async function readFormat(path: string, request: GraphRequest): Promise<Pairs> {
  const { options, warnings } = request;
  const sheetRequest = { ...options, mostRows: LIMITS.pairs, warnings };
  const fromSheet = (sheet: Sheet): Pairs => {
    requireRows(sheet.grid);
    return readPairSheet(sheet, request);
  };
  const raw = await readSource(path);
  const binary = await readBinarySheet(raw, sheetRequest);
  if (binary) return fromSheet(binary);
  const source = await asUtf8(raw, options.encoding, warnings);
  const [banner] = source.bytes
    .toString("utf8", 0, 1000)
    .trimStart()
    .split(/[\r\n]/);
  if (source.extension === "mtx" || /^%%?MatrixMarket/i.test(banner)) {
    return readMatrixMarket(banner, await wordGrid(source), request);
  }
  if (source.extension === "gwt") return readGwt(await wordGrid(source), request);
  if (source.extension === "gal") return readNeighborLists("GAL", await wordGrid(source), request);
  if (["graph", "adj"].includes(source.extension))
    return readNeighborLists("INLA", await wordGrid(source), request);
  return fromSheet(await readTextSheet(source, sheetRequest));
}

async function readPairs(
  path: string,
  table: Table,
  quantity: Quantity,
  options: PairOptions,
): Promise<Pairs & { warnings: string[] }> {
  const warnings: string[] = [];
  const nodes = nodesOf(table, options.id, warnings);
  const pairs = await readFormat(path, { nodes, quantity, options, warnings });
  if (pairs.source.length === 0) warnings.push(`${path} lists no pairs, so no two rows are joined.`);
  return { ...pairs, warnings };
}

/** Reads an edge list, a square table of weights, or a Matrix Market, GAL, GWT or INLA file. */
export async function readEdges(path: string, table: Table, options: PairOptions = {}): Promise<Edges> {
  const { values, ...pairs } = await readPairs(path, table, "weight", options);
  return values ? { ...pairs, weights: values } : pairs;
}

/** Reads a list of distances, a square table of them, or a Matrix Market or GWT file. */
export async function readDistances(
  path: string,
  table: Table,
  options: PairOptions = {},
): Promise<Distances> {
  const { values, ...pairs } = await readPairs(path, table, "distance", options);
  if (values) return { ...pairs, distances: values };
  throw badInput(
    "malformed-file",
    path,
    "there are pairs but no distances",
    "Add a third column, or give the file as `edges`.",
  );
}
