import { type Grid, placeOf } from "../grid/grid.js";
import { quote } from "../messages.js";
import { type GraphRequest, type Nodes, nodesOf } from "./nodes.js";

/** Node names in the order met, with the row of the file on which each stands. */
export interface Mentions {
  readonly ids: string[];
  readonly rows: number[];
}

/** What the header of a GAL or GWT file says. */
export interface Header {
  readonly count: number;
  /** The table's column whose values name the nodes. */
  readonly key?: string;
}

/** The node of each mention. */
export interface Matched {
  readonly found: Int32Array;
  readonly nodes: Nodes;
}

/** Numbers from 0 or from 1, as rows of the table; undefined if the names are anything else. */
export function positionsOf(ids: readonly string[], count: number): Int32Array | undefined {
  if (!ids.every((id) => /^(0|[1-9]\d{0,8})$/.test(id))) return undefined;
  const base = ids.includes("0") ? 0 : 1;
  const rows = Int32Array.from(ids, (id) => Number(id) - base);
  return rows.every((row) => row < count) ? rows : undefined;
}

/** By the table's ids if it has them all, and otherwise by position. */
function byIdOrPosition(
  grid: Grid,
  { ids, rows }: Mentions,
  { count, key }: Header,
  { table, nodes, warnings }: GraphRequest,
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
  if (key !== undefined) {
    const fault = table.has(key) ? "holds other values" : "is missing";
    warnings.push(
      `${grid.file} names its nodes by the column ${quote(key)}, which ${fault} in ${table.file}. They were matched with the table's rows in order, which is wrong if the table has been sorted.`,
    );
  } else if (nodes.named) {
    warnings.push(`${grid.file} numbers its nodes, so they were matched with the table's rows in order.`);
  }
  return positions;
}

/** By the column that the header names. Undefined if the file's nodes are plainly not those of that column. */
function byKey(grid: Grid, { ids, rows }: Mentions, key: string, request: GraphRequest): Matched | undefined {
  const { table, nodes: given, options } = request;
  const warnings: string[] = [];
  const nodes = nodesOf(table, { ...options, id: key }, warnings);
  const found = Int32Array.from(ids, (id) => nodes.find(id));
  const unknown = found.indexOf(-1);
  const fitsIds = given.named && ids.every((id) => given.find(id) >= 0);
  if (unknown >= 0) {
    if (fitsIds || found.every((node) => node < 0)) return undefined;
    throw nodes.unknown(placeOf(grid, rows[unknown]), ids[unknown]);
  }
  if (fitsIds && ids.some((id, at) => given.find(id) !== found[at])) {
    warnings.push(
      `The nodes of ${grid.file} were matched with the column ${quote(key)}, as its header says, and not with \`id\`.`,
    );
  }
  request.warnings.push(...warnings);
  return { found, nodes };
}

export function matchMentions(
  grid: Grid,
  mentions: Mentions,
  header: Header,
  request: GraphRequest,
): Matched {
  const { table, nodes } = request;
  const keyed =
    header.key !== undefined && table.has(header.key)
      ? byKey(grid, mentions, header.key, request)
      : undefined;
  return keyed ?? { found: byIdOrPosition(grid, mentions, header, request), nodes };
}
