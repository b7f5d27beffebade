import type { PermutedPattern } from "./entries.js";
import { subtreeSizes } from "./tree.js";

/**
 * The entries in each column of the factor, diagonal included, without visiting them one by one.
 *
 * Row i of the factor is the union of the tree's paths from the row's entries in A up to i. Cut the tree into
 * chains, each node continuing the chain of its largest child: a path then crosses only logarithmically many
 * chains, and covers each from some node upwards. So it is enough to count where the rows enter each chain.
 */
export function columnCounts(pattern: PermutedPattern, parent: Int32Array): Int32Array {
  const size = parent.length;
  const { largest } = subtreeSizes(parent);
  const top = new Int32Array(size);
  for (let j = size - 1; j >= 0; j--)
    top[j] = parent[j] >= 0 && largest[parent[j]] === j ? top[parent[j]] : j;
  const counts = countEntrances(pattern, parent, top);
  // All rows of a column but its own go on to the next of the chain.
  for (let j = 0; j < size; j++) if (largest[j] >= 0) counts[j] += counts[largest[j]] - 1;
  return counts;
}

/** For each column, the rows whose lowest entry on the column's chain lies there. A chain is named by its top. */
function countEntrances(
  { rowStart, earlier }: PermutedPattern,
  parent: Int32Array,
  top: Int32Array,
): Int32Array {
  const size = parent.length;
  const entrances = new Int32Array(size).fill(1);
  const lastRow = new Int32Array(size).fill(-1);
  const lowest = new Int32Array(size);
  for (let i = 0; i < size; i++) {
    lastRow[top[i]] = i;
    lowest[top[i]] = i;
    for (let p = rowStart[i], end = rowStart[i + 1]; p < end; p++) {
      let node = earlier[p];
      let chain = top[node];
      while (lastRow[chain] !== i) {
        lastRow[chain] = i;
        lowest[chain] = node;
        entrances[node]++;
        node = parent[chain];
        chain = top[node];
      }
      if (node >= lowest[chain]) continue;
      entrances[lowest[chain]]--;
      entrances[node]++;
      lowest[chain] = node;
    }
  }
  return entrances;
}
