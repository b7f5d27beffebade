import { accumulateOffsets } from "../matrix/csc.js";
import { type Children, childLists, postorder } from "./tree.js";

/**
 * Columns that are eliminated together in one dense front, in postorder. A front with k pivots and m rows
 * stores its k × m rows of Lᵀ, row-major, and hands an update of size m − k to its parent.
 */
export interface Fronts extends Children {
  readonly count: number;
  readonly parent: Int32Array;
  readonly pivots: Int32Array;
  readonly size: Int32Array;
  /** Running sums, `count + 1` long, of the pivots, the sizes and their products. */
  readonly pivotStart: Int32Array;
  readonly rowStart: Float64Array;
  readonly valueStart: Float64Array;
}

// Costs in flops of a matrix product: of having a front at all, of an entry of its update, of a stored zero.
export const FRONT_COST = 12_000;
export const UPDATE_COST = 12;
export const STORED_COST = 120;

/**
 * For each column, whether it joins its parent's front. Joining saves the child's update and costs explicit
 * zeros; a front grows until all its zeros together cost as much as starting another would.
 */
function amalgamate(parent: Int32Array, counts: Int32Array): Uint8Array {
  const size = parent.length;
  const { childStart, child } = childLists(parent);
  const joins = new Uint8Array(size);
  const pivots = new Int32Array(size).fill(1);
  const zeros = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    const first = childStart[j];
    const end = childStart[j + 1];
    // The child with the longest column adds the fewest zeros, so it is asked first.
    for (let p = first + 1; p < end; p++) {
      const other = child[p];
      if (counts[other] <= counts[child[first]]) continue;
      child[p] = child[first];
      child[first] = other;
    }
    for (let p = first; p < end; p++) {
      const below = child[p];
      const update = counts[below] - 1;
      const rows = counts[j] + pivots[j] - 1;
      const total = zeros[j] + zeros[below] + pivots[below] * (rows - update);
      if (rows > update && total * (STORED_COST + rows) > FRONT_COST + UPDATE_COST * update * update)
        continue;
      joins[below] = 1;
      pivots[j] += pivots[below];
      zeros[j] = total;
    }
  }
  return joins;
}

/** Relaxed supernodes, and the columns in an equivalent order that keeps each together. */
export function findFronts(
  columnParent: Int32Array,
  counts: Int32Array,
): { fronts: Fronts; columnAt: Int32Array } {
  const columns = columnParent.length;
  const joins = amalgamate(columnParent, counts);
  const frontOf = new Int32Array(columns);
  let count = 0;
  for (let j = 0; j < columns; j++) if (!joins[j]) frontOf[j] = count++;
  const unsortedParent = new Int32Array(count).fill(-1);
  for (let j = columns - 1; j >= 0; j--) {
    if (joins[j]) frontOf[j] = frontOf[columnParent[j]];
    else if (columnParent[j] >= 0) unsortedParent[frontOf[j]] = frontOf[columnParent[j]];
  }

  const sorted = postorder(unsortedParent);
  const parent = new Int32Array(count).fill(-1);
  const pivots = new Int32Array(count);
  const size = new Int32Array(count);
  for (let j = 0; j < columns; j++) {
    const front = sorted[frontOf[j]];
    pivots[front]++;
    size[front] += joins[j] ? 1 : counts[j];
    if (!joins[j] && columnParent[j] >= 0) parent[front] = sorted[frontOf[columnParent[j]]];
  }

  const pivotStart = new Int32Array(count + 1);
  const rowStart = new Float64Array(count + 1);
  const valueStart = new Float64Array(count + 1);
  pivotStart.set(pivots, 1);
  rowStart.set(size, 1);
  for (let front = 0; front < count; front++) valueStart[front + 1] = pivots[front] * size[front];
  for (const start of [pivotStart, rowStart, valueStart]) accumulateOffsets(start);

  const next = pivotStart.slice();
  const columnAt = new Int32Array(columns);
  for (let j = 0; j < columns; j++) columnAt[next[sorted[frontOf[j]]]++] = j;
  return {
    fronts: { count, parent, pivots, size, pivotStart, rowStart, valueStart, ...childLists(parent) },
    columnAt,
  };
}
