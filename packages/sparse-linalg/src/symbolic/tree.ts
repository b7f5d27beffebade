import { accumulateOffsets } from "../matrix/csc.js";
import type { PermutedPattern } from "./entries.js";

// A forest is an array of parents, with −1 at the roots. A parent always comes after its children.

/** The parent of column j is the first row below the diagonal in column j of the factor (Liu's algorithm). */
export function eliminationTree({ rowStart, earlier }: PermutedPattern): Int32Array {
  const size = rowStart.length - 1;
  const parent = new Int32Array(size).fill(-1);
  const shortcut = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    shortcut[i] = i;
    for (let p = rowStart[i], end = rowStart[i + 1]; p < end; p++) {
      let node = earlier[p];
      for (let above = shortcut[node]; above !== i; above = shortcut[node]) {
        shortcut[node] = i;
        if (above === node) parent[node] = i;
        node = above;
      }
    }
  }
  return parent;
}

/** Each node's count of descendants, and its child with the most, or −1. */
export function subtreeSizes(parent: Int32Array): { descendants: Int32Array; largest: Int32Array } {
  const descendants = new Int32Array(parent.length);
  const largest = new Int32Array(parent.length).fill(-1);
  for (let node = 0; node < parent.length; node++) {
    const above = parent[node];
    if (above < 0) continue;
    descendants[above] += descendants[node] + 1;
    if (largest[above] < 0 || descendants[node] > descendants[largest[above]]) largest[above] = node;
  }
  return { descendants, largest };
}

/**
 * Each node's place in a postorder. The largest subtree of each node comes first: a walk that holds a node from
 * the end of its first child on then holds only logarithmically many at once.
 */
export function postorder(parent: Int32Array): Int32Array {
  const size = parent.length;
  const { descendants, largest } = subtreeSizes(parent);
  const place = new Int32Array(size);
  // The other subtrees are handed out backwards from their parent's place.
  const freeEnd = new Int32Array(size);
  let rootEnd = size;
  for (let node = size - 1; node >= 0; node--) {
    const above = parent[node];
    if (above < 0) {
      place[node] = rootEnd - 1;
      rootEnd -= descendants[node] + 1;
    } else if (largest[above] === node) {
      place[node] = place[above] - descendants[above] + descendants[node];
    } else {
      place[node] = freeEnd[above] - 1;
      freeEnd[above] -= descendants[node] + 1;
    }
    freeEnd[node] = place[node];
  }
  return place;
}

export interface Children {
  readonly childStart: Int32Array;
  /** Ascending for each parent. */
  readonly child: Int32Array;
}

export function childLists(parent: Int32Array): Children {
  const childStart = new Int32Array(parent.length + 1);
  for (let node = 0; node < parent.length; node++) if (parent[node] >= 0) childStart[parent[node] + 1]++;
  accumulateOffsets(childStart);
  const next = childStart.slice();
  const child = new Int32Array(childStart[parent.length]);
  for (let node = 0; node < parent.length; node++) if (parent[node] >= 0) child[next[parent[node]]++] = node;
  return { childStart, child };
}
