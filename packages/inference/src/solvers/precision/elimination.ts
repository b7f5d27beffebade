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
    else groups.push({ blocks: [block], size: loadings.rows, loadings });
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
  const coordinates =
    groups.length === 1 ? groups[0].blocks.find((block) => block.coordinates)?.coordinates : undefined;
  return fillReducingOrder(pattern, { coordinates, signal });
}

/**
 * Orders the largest group alone, and puts each other node after the last of its nodes that it shares a row with.
 * A node that many rows see, such as the effect of a station, would hide the separators from a joint ordering.
 */
function orderByLargest([largest, ...rest]: readonly Group[], signal: AbortSignal | undefined): Int32Array {
  const order = jointOrder([largest], signal);
  const place = new Int32Array(largest.size);
  for (let k = 0; k < order.length; k++) place[order[k]] = k;
  const others = stackLoadings(rest, largest.loadings.columns);
  const after = new Int32Array(others.rows).fill(-1);
  const { columns, columnStart, rowIndex } = largest.loadings;
  for (let r = 0; r < columns; r++) {
    let last = -1;
    for (let p = columnStart[r]; p < columnStart[r + 1]; p++) last = Math.max(last, place[rowIndex[p]]);
    for (let p = others.columnStart[r]; p < others.columnStart[r + 1]; p++) {
      after[others.rowIndex[p]] = Math.max(after[others.rowIndex[p]], last);
    }
  }
  // A node that shares no row with the largest group goes first, where it joins only its own neighbours.
  const waiting = after.map((_, node) => node).sort((a, b) => after[a] - after[b] || a - b);
  const out = new Int32Array(largest.size + others.rows);
  for (let k = -1, next = 0, at = 0; k < order.length; k++) {
    if (k >= 0) out[at++] = order[k];
    while (next < waiting.length && after[waiting[next]] === k) out[at++] = largest.size + waiting[next++];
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

/** A group with this many times the nodes of all others sets the order by itself. */
const DOMINANCE = 5;

/** The elimination orders that are worth comparing. */
export function candidateOrders(
  blocks: readonly Block[],
  size: number,
  signal: AbortSignal | undefined,
): Int32Array[] {
  const groups = groupsOf(blocks);
  const others = groups.slice(1).reduce((sum, group) => sum + group.size, 0);
  const orders = others > 0 ? [orderByLargest(groups, signal)] : [];
  if (others === 0 || groups[0].size < DOMINANCE * others) orders.push(jointOrder(groups, signal));
  return orders.map((order) => expand(order, groups, size));
}
