import type { CscMatrix } from "../matrix/csc.js";

/** A diagonal block of a symmetric matrix that no nonzero entry joins to the rest. */
export interface Component {
  /** Node k of the block is node `nodes[k]` of the whole. */
  readonly nodes: Int32Array;
  /** Steps of a breadth-first search across it: between half its diameter and all of it. */
  readonly depth: number;
}

/** The components, largest first. Breadth-first numbering also keeps neighbours close in memory. */
export function componentsOf({ columns: size, columnStart, rowIndex, values }: CscMatrix): Component[] {
  const depth = new Int32Array(size);
  const queue = new Int32Array(size);
  const components: Component[] = [];
  for (let root = 0, end = 0; root < size; root++) {
    if (depth[root] > 0) continue;
    const first = end;
    depth[root] = 1;
    queue[end++] = root;
    for (let k = first; k < end; k++) {
      const j = queue[k];
      for (let p = columnStart[j]; p < columnStart[j + 1]; p++) {
        const i = rowIndex[p];
        if (depth[i] > 0 || values[p] === 0) continue;
        depth[i] = depth[j] + 1;
        queue[end++] = i;
      }
    }
    components.push({ nodes: queue.subarray(first, end), depth: depth[queue[end - 1]] });
  }
  return components.sort((a, b) => b.nodes.length - a.nodes.length);
}

/**
 * A component's block, divided by `scale` so that its norm is at most 1, with every diagonal entry stored.
 * `local` is scratch with one entry for each node of the whole.
 */
export function scaledBlock(
  whole: CscMatrix,
  nodes: Int32Array,
  local: Int32Array,
): { matrix: CscMatrix; scale: number } {
  const { columnStart: from, rowIndex: rowOf, values: entries } = whole;
  const size = nodes.length;
  const columnStart = new Int32Array(size + 1);
  let scale = Number.MIN_VALUE;
  for (let k = 0; k < size; k++) {
    const j = nodes[k];
    let length = 1;
    let gershgorin = 0;
    for (let p = from[j]; p < from[j + 1]; p++) {
      gershgorin += Math.abs(entries[p]);
      if (entries[p] !== 0 && rowOf[p] !== j) length++;
    }
    local[j] = k;
    columnStart[k + 1] = columnStart[k] + length;
    scale = Math.max(scale, gershgorin);
  }
  // Filling by rows, which symmetry allows, leaves every column sorted.
  const next = columnStart.slice(0, size);
  const rowIndex = new Int32Array(columnStart[size]);
  const values = new Float64Array(columnStart[size]);
  for (let k = 0; k < size; k++) {
    const j = nodes[k];
    const diagonal = next[k]++;
    rowIndex[diagonal] = k;
    for (let p = from[j]; p < from[j + 1]; p++) {
      if (entries[p] === 0) continue;
      const q = rowOf[p] === j ? diagonal : next[local[rowOf[p]]]++;
      rowIndex[q] = k;
      values[q] = entries[p] / scale;
    }
  }
  return { matrix: { rows: size, columns: size, columnStart, rowIndex, values }, scale };
}
