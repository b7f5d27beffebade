import { isSamePattern } from "@graph-matern/components";
import {
  type Coordinates,
  type CscMatrix,
  type CscPattern,
  fillReducingOrder,
} from "@graph-matern/sparse-linalg";
import { lowerPattern, stackLoadings } from "./pattern.js";

/** A component in the system: `terms` Markov fields on one pattern, whose unknowns follow one another from `offset`. */
export interface Block {
  readonly pattern: CscPattern;
  readonly terms: number;
  readonly offset: number;
  readonly loadings: CscMatrix;
  readonly coordinates: Coordinates | undefined;
}

/** Blocks that the rows see alike. They are ordered as one graph, and the unknowns of a node stay together. */
interface Group {
  readonly blocks: Block[];
  readonly size: number;
  readonly loadings: CscMatrix;
  readonly coordinates: Coordinates | undefined;
}

/** The largest first. */
function groupsOf(blocks: readonly Block[]): Group[] {
  const groups: Group[] = [];
  for (const block of blocks) {
    const { loadings } = block;
    const alike = groups.find(
      (group) => group.size === loadings.rows && isSamePattern(group.loadings, loadings),
    );
    if (alike) alike.blocks.push(block);
    else groups.push({ blocks: [block], size: loadings.rows, loadings, coordinates: block.coordinates });
  }
  return groups.sort((a, b) => b.size - a.size);
}

/** The nodes of the groups, numbered one group after another, in the order of least fill. */
function jointOrder(groups: readonly Group[], signal: AbortSignal | undefined): Int32Array {
  let end = 0;
  const placed = groups.flatMap(({ blocks, size }) => {
    end += size;
    return blocks.map(({ pattern }) => ({ pattern, offset: end - size }));
  });
  const pattern = lowerPattern(placed, stackLoadings(groups, groups[0].loadings.columns));
  const coordinates = groups.length === 1 ? groups[0].coordinates : undefined;
  return fillReducingOrder(pattern, { coordinates, signal });
}

/**
 * Orders the leading groups alone, and puts each other node after the last of their nodes that it shares a row with.
 * A node that many rows see, such as the effect of a station, would hide the separators from a joint ordering.
 */
function orderByLeading(
  leading: readonly Group[],
  rest: readonly Group[],
  signal: AbortSignal | undefined,
): Int32Array {
  const order = jointOrder(leading, signal);
  const place = new Int32Array(order.length);
  for (let k = 0; k < order.length; k++) place[order[k]] = k;
  const { columns, columnStart, rowIndex } = stackLoadings(leading, leading[0].loadings.columns);
  const others = stackLoadings(rest, columns);
  const after = new Int32Array(others.rows).fill(-1);
  for (let r = 0; r < columns; r++) {
    let last = -1;
    for (let p = columnStart[r]; p < columnStart[r + 1]; p++) last = Math.max(last, place[rowIndex[p]]);
    for (let p = others.columnStart[r]; p < others.columnStart[r + 1]; p++) {
      after[others.rowIndex[p]] = Math.max(after[others.rowIndex[p]], last);
    }
  }
  // A node that shares no row with the leading groups goes first, where it joins only its own neighbours.
  const waiting = after.map((_, node) => node).sort((a, b) => after[a] - after[b] || a - b);
  const out = new Int32Array(order.length + others.rows);
  for (let k = -1, next = 0, at = 0; k < order.length; k++) {
    if (k >= 0) out[at++] = order[k];
    while (next < waiting.length && after[waiting[next]] === k) out[at++] = order.length + waiting[next++];
  }
  return out;
}

/** From nodes to all `size` unknowns. The coefficients come last. */
function expand(nodeOrder: Int32Array, groups: readonly Group[], size: number): Int32Array {
  const order = new Int32Array(size);
  let at = 0;
  for (let k = 0; k < nodeOrder.length; k++) {
    let node = nodeOrder[k];
    let g = 0;
    while (node >= groups[g].size) node -= groups[g++].size;
    for (const { offset, terms } of groups[g].blocks) {
      for (let t = 0; t < terms; t++) order[at++] = offset + t * groups[g].size + node;
    }
  }
  for (; at < size; at++) order[at] = at;
  return order;
}

/** Groups with this many times the nodes of all others set the order by themselves. */
const DOMINANCE = 5;

const nodesOf = (groups: readonly Group[]): number => groups.reduce((sum, { size }) => sum + size, 0);

/** The elimination orders that are worth comparing. The largest group leads, with those that lie in its space, as a coarser mesh does. */
export function candidateOrders(
  blocks: readonly Block[],
  size: number,
  signal: AbortSignal | undefined,
): Int32Array[] {
  const groups = groupsOf(blocks);
  const dimension = groups[0].coordinates?.dimension;
  const leads = (group: Group): boolean =>
    group === groups[0] || (dimension !== undefined && group.coordinates?.dimension === dimension);
  const leading = groups.filter(leads);
  const rest = groups.filter((group) => !leads(group));
  const all = [...leading, ...rest];
  const orders = rest.length > 0 ? [orderByLeading(leading, rest, signal)] : [];
  if (rest.length === 0 || nodesOf(leading) < DOMINANCE * nodesOf(rest)) orders.push(jointOrder(all, signal));
  return orders.map((order) => expand(order, all, size));
}
