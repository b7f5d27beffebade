import { type Grid, placeOf } from "../grid/grid.js";
import { LIMITS, requireWithin } from "../limits.js";
import { malformed, quote } from "../messages.js";
import type { Table } from "../table/table.js";
import { requireWidth } from "./matrix-market.js";
import { type Header, type Mentions, matchMentions, positionsOf } from "./mentions.js";
import { bareColumns, type GraphRequest, type KeyedPairs, type Nodes, readValueColumn } from "./nodes.js";
import type { Pairs } from "./pairs.js";

/** Mentions in records of "node, its neighbours", with the place of each record's first. */
interface Records extends Mentions {
  readonly heads: number[];
}

/** What spdep and PySAL write where there is no key. */
const NO_KEY = /^(unknown|NA|None|NULL)$/i;

const RECORDS_REMEDY = "Check that each node's count matches its list, and that the file is complete.";

function nodeCount(grid: Grid, text: string, format: string): number {
  if (!/^\d+$/.test(text))
    throw malformed(placeOf(grid, 0), `a ${format} file begins with its number of nodes`);
  requireWithin(grid.file, Number(text), LIMITS.rows, "nodes");
  return Number(text);
}

/** The number of nodes, or GeoDa's "0 nodes layer key". A name with spaces may lack its quotes. */
function headerOf(grid: Grid, format: string, table: Table): Header {
  const cells = grid.row(0);
  const text = cells.length > 1 && cells[0] === "0" ? cells[1] : cells.length === 1 ? cells[0] : "";
  const names = cells.slice(cells.length > 3 ? 3 : 2);
  const key = names.map((_, first) => names.slice(first).join(" ")).find(table.has) ?? cells.slice(3).at(-1);
  return {
    count: nodeCount(grid, text, format),
    key: key === undefined || NO_KEY.test(key) ? undefined : key,
  };
}

/** Records of "node, number of neighbours, neighbours", which GAL and INLA break into lines differently. */
function readRecords(grid: Grid, count: number): Records {
  const [ids, rows, heads]: [string[], number[], number[]] = [[], [], []];
  for (let row = 1; row < grid.rowCount; ) {
    const where = placeOf(grid, row);
    const [id, stated = "", ...listed] = grid.row(row);
    if (!/^\d+$/.test(stated))
      throw malformed(where, "a node and its number of neighbours belong here", RECORDS_REMEDY);
    heads.push(ids.length);
    const add = (names: readonly string[]): void => {
      for (const name of names) rows[ids.push(name) - 1] = row;
      row++;
    };
    const end = ids.length + 1 + Number(stated);
    add([id, ...listed]);
    while (ids.length < end && row < grid.rowCount) add(grid.row(row));
    if (ids.length !== end)
      throw malformed(
        where,
        `the list of node ${quote(id)} does not have its ${stated} neighbours`,
        RECORDS_REMEDY,
      );
    requireWithin(grid.file, ids.length - heads.length, LIMITS.pairs, "pairs or more");
  }
  if (heads.length !== count) {
    throw malformed(
      grid.file,
      `the header announces ${count} nodes, but ${heads.length} are listed`,
      RECORDS_REMEDY,
    );
  }
  return { ids, rows, heads };
}

/** The same records without regard to lines, as INLA itself reads them. Undefined if they do not add up. */
function readRunningRecords(grid: Grid): Records | undefined {
  const words: string[] = [];
  const lines: number[] = [];
  for (let row = 0; row < grid.rowCount; row++) {
    for (const word of grid.row(row)) lines[words.push(word) - 1] = row;
    requireWithin(grid.file, words.length, LIMITS.pairs, "numbers or more");
  }
  const records: Records = { ids: [], rows: [], heads: [] };
  const mention = (at: number): void => {
    records.rows[records.ids.push(words[at]) - 1] = lines[at];
  };
  for (let at = 1; at < words.length; ) {
    const end = at + 2 + Number(words[at + 1]);
    if (!/^\d+$/.test(words[at + 1] ?? "") || end > words.length) return undefined;
    records.heads.push(records.ids.length);
    mention(at);
    for (at += 2; at < end; at++) mention(at);
  }
  return String(records.heads.length) === words[0] ? records : undefined;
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

/** `rows` has the node of each mention. */
function pairsOf(grid: Grid, records: Records, rows: Int32Array): Pairs {
  const { heads } = records;
  const source = new Int32Array(rows.length - heads.length);
  const target = new Int32Array(rows.length - heads.length);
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

export function readInla(grid: Grid, { nodes }: GraphRequest): Pairs {
  const count = nodeCount(grid, grid.row(0)[0], "INLA");
  let records = readRunningRecords(grid);
  if (!records && grid.filled(0) > 1) {
    throw malformed(
      placeOf(grid, 0),
      `the lists of neighbours do not add up to ${count} nodes`,
      RECORDS_REMEDY,
    );
  }
  // Line by line, the fault has a place.
  records ??= readRecords(grid, count);
  return pairsOf(grid, records, inlaRows(grid, records, count, nodes));
}

export function readGal(grid: Grid, request: GraphRequest): KeyedPairs {
  const header = headerOf(grid, "GAL", request.table);
  const records = readRecords(grid, header.count);
  const { found, nodes } = matchMentions(grid, records, header, request);
  return { ...pairsOf(grid, records, found), nodes };
}

export function readGwt(grid: Grid, request: GraphRequest): KeyedPairs {
  const header = headerOf(grid, "GWT", request.table);
  const body = grid.from(1);
  requireWidth(body, 3);
  const mentions: Mentions = { ids: [], rows: [] };
  for (const column of [0, 1]) {
    body.forEachText(column, (id, row) => {
      mentions.rows[mentions.ids.push(id) - 1] = row;
    });
  }
  const { found, nodes } = matchMentions(body, mentions, header, request);
  const values = readValueColumn(bareColumns(body, request.warnings), 2, request.quantity);
  if (request.quantity === "weight" && values.some((value) => value !== values[0])) {
    request.warnings.push(
      `${grid.file}: the third column was read as weights, where more means closer. GeoDa writes distances there; if these are, give the file as \`distances\`.`,
    );
  }
  return { source: found.slice(0, body.rowCount), target: found.slice(body.rowCount), values, nodes };
}
