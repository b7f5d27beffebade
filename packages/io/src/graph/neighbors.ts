import { type Grid, placeOf } from "../grid/grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed, quote } from "../messages.js";
import { requireWidth } from "./matrix-market.js";
import { bareColumns, type GraphRequest, type Nodes, readValueColumn } from "./nodes.js";
import type { Pairs } from "./pairs.js";

/** Node names in the order met, with the row of the file on which each stands. */
interface Mentions {
  readonly ids: string[];
  readonly rows: number[];
}

/** The header is the number of nodes, or GeoDa's "0 nodes layer key". */
function nodeCount(grid: Grid, format: string): number {
  const cells = grid.row(0);
  const text = cells.length > 1 && cells[0] === "0" ? cells[1] : cells.length === 1 ? cells[0] : "";
  if (!/^\d+$/.test(text))
    throw malformed(placeOf(grid, 0), `a ${format} file begins with its number of nodes`);
  requireWithin(grid.file, Number(text), LIMITS.rows, "nodes");
  return Number(text);
}

/** Numbers from 0 or from 1, as rows of the table; undefined if the names are anything else. */
function positionsOf(ids: readonly string[], count: number): Int32Array | undefined {
  if (!ids.every((id) => /^(0|[1-9]\d{0,8})$/.test(id))) return undefined;
  const base = ids.includes("0") ? 0 : 1;
  const rows = Int32Array.from(ids, (id) => Number(id) - base);
  return rows.every((row) => row < count) ? rows : undefined;
}

/** By the table's ids if it has them all, and otherwise by position. */
function rowsOf(
  grid: Grid,
  { ids, rows }: Mentions,
  count: number,
  { nodes, warnings }: GraphRequest,
): Int32Array {
  const found = Int32Array.from(ids, (id) => nodes.find(id));
  const unknown = found.indexOf(-1);
  if (unknown < 0 && nodes.named) return found;
  const positions = positionsOf(ids, count);
  // An id that the table has in another place shows that the file means ids, and that one is wrong.
  const shifts = new Set(positions?.map((row, at) => found[at] - row).filter((_, at) => found[at] >= 0));
  const isShifted = shifts.size <= 1 && [...shifts].every((shift) => Math.abs(shift) <= 1);
  if (!positions || !isShifted) {
    if (unknown < 0) return found;
    throw nodes.unknown(placeOf(grid, rows[unknown]), ids[unknown]);
  }
  nodes.requireCount(grid.file, count);
  nodes.byPosition(grid.file);
  if (nodes.named)
    warnings.push(`${grid.file} numbers its nodes, so they were matched with the table's rows in order.`);
  return positions;
}

/** Records of "node, number of neighbours, neighbours", which GAL and INLA break into lines differently. */
function readRecords(grid: Grid, count: number): Mentions & { heads: number[] } {
  const [ids, rows, heads]: [string[], number[], number[]] = [[], [], []];
  const remedy = "Check that each node's count matches its list, and that the file is complete.";
  for (let row = 1; row < grid.rowCount; ) {
    const where = placeOf(grid, row);
    const [id, stated = "", ...listed] = grid.row(row);
    if (!/^\d+$/.test(stated))
      throw malformed(where, "a node and its number of neighbours belong here", remedy);
    heads.push(ids.length);
    const add = (names: readonly string[]): void => {
      for (const name of names) rows[ids.push(name) - 1] = row;
      row++;
    };
    const end = ids.length + 1 + Number(stated);
    add([id, ...listed]);
    while (ids.length < end && row < grid.rowCount) add(grid.row(row));
    if (ids.length !== end)
      throw malformed(where, `the list of node ${quote(id)} does not have its ${stated} neighbours`, remedy);
    requireWithin(grid.file, ids.length - heads.length, LIMITS.pairs, "pairs or more");
  }
  if (heads.length !== count) {
    throw malformed(grid.file, `the header announces ${count} nodes, but ${heads.length} are listed`, remedy);
  }
  return { ids, rows, heads };
}

function inlaRows(grid: Grid, { ids, rows }: Mentions, count: number, nodes: Nodes): Int32Array {
  nodes.requireCount(grid.file, count);
  nodes.byPosition(grid.file);
  const positions = positionsOf(ids, count);
  if (positions) return positions;
  const base = ids.includes("0") ? 0 : 1;
  const bad = ids.findIndex((id) => !/^(0|[1-9]\d*)$/.test(id) || Number(id) - base >= count);
  const problem = `${quote(ids[bad])} is not a node from ${base} to ${count - 1 + base}`;
  throw malformed(placeOf(grid, rows[bad]), problem, "Number the nodes from 0 or from 1, without gaps.");
}

export function readNeighborLists(format: "GAL" | "INLA", grid: Grid, request: GraphRequest): Pairs {
  const count = nodeCount(grid, format);
  const records = readRecords(grid, count);
  const rows =
    format === "INLA" ? inlaRows(grid, records, count, request.nodes) : rowsOf(grid, records, count, request);
  const { heads } = records;
  const [source, target] = [new Int32Array(rows.length - count), new Int32Array(rows.length - count)];
  const seen = new Set<number>();
  heads.forEach((head, k) => {
    if (seen.add(rows[head]).size === k) {
      throw malformed(
        placeOf(grid, records.rows[head]),
        `node ${quote(records.ids[head])} is listed twice`,
        "List each node once.",
      );
    }
    const end = heads[k + 1] ?? rows.length;
    source.fill(rows[head], head - k, end - k - 1);
    target.set(rows.subarray(head + 1, end), head - k);
  });
  return { source, target };
}

export function readGwt(grid: Grid, request: GraphRequest): Pairs {
  const count = nodeCount(grid, "GWT");
  const body = grid.from(1);
  requireWidth(body, 3);
  const mentions: Mentions = { ids: [], rows: [] };
  for (const column of [0, 1]) {
    body.forEachText(column, (id, row) => {
      mentions.rows[mentions.ids.push(id) - 1] = row;
    });
  }
  const rows = rowsOf(body, mentions, count, request);
  const values = readValueColumn(bareColumns(body, request.warnings), 2, request.quantity);
  if (request.quantity === "weight" && values.some((value) => value !== values[0])) {
    request.warnings.push(
      `${grid.file}: the third column was read as weights, where more means closer. GeoDa writes distances there; if these are, give the file as \`distances\`.`,
    );
  }
  return { source: rows.slice(0, body.rowCount), target: rows.slice(body.rowCount), values };
}
