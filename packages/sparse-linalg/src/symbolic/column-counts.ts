import { invertOrder, type PermutedPattern } from "./entries.js";
import { postorder } from "./tree.js";

/**
 * The entries in each column of the factor, diagonal included, in nearly linear time (Gilbert, Ng and Peyton).
 *
 * Row i of the factor is a subtree of the elimination tree with root i. Put +1 on each of its leaves, −1 on
 * the common ancestor of consecutive leaves and −1 on the parent of i: the marks below a column then sum to 1
 * if the row has an entry there, and to 0 if not.
 */
export function columnCounts({ columnStart, later }: PermutedPattern, parent: Int32Array): Int32Array {
  const size = parent.length;
  const { place, first } = postorder(parent);
  const columnAt = invertOrder(place, size);
  const counts = new Int32Array(size);
  const lastPlace = new Int32Array(size).fill(-1);
  const lastLeaf = new Int32Array(size).fill(-1);
  // Finished columns point upwards, so following the pointers ends at an ancestor of the current column.
  const finishedInto = new Int32Array(size).fill(-1);

  for (let k = 0; k < size; k++) {
    const j = columnAt[k];
    const subtreeStart = first[j];
    if (subtreeStart === k) counts[j]++;
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const i = later[p];
      const isLeaf = lastPlace[i] < subtreeStart;
      lastPlace[i] = k;
      if (!isLeaf || i === j) continue;
      counts[j]++;
      if (lastLeaf[i] >= 0) counts[findRoot(finishedInto, lastLeaf[i])]--;
      lastLeaf[i] = j;
    }
    finishedInto[j] = parent[j];
  }
  for (let j = 0; j < size; j++) if (parent[j] >= 0) counts[parent[j]] += counts[j] - 1;
  return counts;
}

function findRoot(pointer: Int32Array, start: number): number {
  let root = start;
  while (pointer[root] >= 0) root = pointer[root];
  for (let node = start; node !== root; ) {
    const next = pointer[node];
    pointer[node] = root;
    node = next;
  }
  return root;
}
