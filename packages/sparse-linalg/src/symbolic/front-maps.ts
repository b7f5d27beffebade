import { allocateIndices } from "../kernels/memory.js";
import { accumulateOffsets } from "../matrix/csc.js";
import type { PermutedPattern } from "./entries.js";
import type { Fronts } from "./supernodes.js";

/** The index maps of the kernels: four stretches of one array, which begin at the named offsets. */
export interface FrontMaps {
  readonly indices: Int32Array;
  /** From `rowStart[front]` on: the front's rows, pivots first, as rows of the matrix as it was given. */
  readonly rows: number;
  /** Aligned with those: where each row that is not a pivot lies in the parent's front. */
  readonly inParent: number;
  /** From `entryStart[front]` on: the places among the values of A of the entries that the front takes in. */
  readonly entrySource: number;
  /** Aligned with those: their places in the front. */
  readonly entryPlace: number;
  readonly entryStart: Int32Array;
}

export function mapLength(fronts: Fronts, entries: number): number {
  return 2 * (fronts.rowStart[fronts.count] + entries);
}

interface ColumnPlaces {
  readonly frontOf: Int32Array;
  /** Where the column's row of Lᵀ starts in its front. */
  readonly offsetOf: Int32Array;
  readonly entryStart: Int32Array;
}

function placeColumns(
  { count, pivots, size }: Fronts,
  columnLength: Int32Array,
  columnAt: Int32Array,
): ColumnPlaces {
  const frontOf = new Int32Array(columnAt.length);
  const offsetOf = new Int32Array(columnAt.length);
  const entryStart = new Int32Array(count + 1);
  for (let front = 0, place = 0; front < count; front++) {
    for (let k = 0; k < pivots[front]; k++) {
      const j = columnAt[place++];
      frontOf[j] = front;
      offsetOf[j] = k * size[front];
      entryStart[front + 1] += columnLength[j];
    }
  }
  accumulateOffsets(entryStart);
  return { frontOf, offsetOf, entryStart };
}

/**
 * Row i has entries in the fronts on the paths from those of its entries in A up to its own. Walking these
 * paths for one row after another lists the rows of every front in ascending order, with no sorting.
 */
export function mapFronts(
  fronts: Fronts,
  pattern: PermutedPattern,
  order: Int32Array,
  columnAt: Int32Array,
): FrontMaps {
  const { count, parent, pivotStart } = fronts;
  const { rowStart: listStart, earlier, source } = pattern;
  const { frontOf, offsetOf, entryStart } = placeColumns(fronts, pattern.columnLength, columnAt);
  const rowStart = new Int32Array(fronts.rowStart);
  const inParent = rowStart[count];
  const entrySource = 2 * inParent;
  const entryPlace = entrySource + earlier.length;
  const indices = allocateIndices(mapLength(fronts, earlier.length));

  const nextEntry = entryStart.slice();
  const lastRow = new Int32Array(count).fill(-1);
  const nextRow = fronts.pivots.slice();
  const position = new Int32Array(count);
  for (let place = 0; place < columnAt.length; place++) {
    const i = columnAt[place];
    const home = frontOf[i];
    lastRow[home] = i;
    position[home] = place - pivotStart[home];
    indices[rowStart[home] + position[home]] = order[i];
    for (let p = listStart[i], end = listStart[i + 1]; p < end; p++) {
      const j = earlier[p];
      const start = frontOf[j];
      for (let front = start; lastRow[front] !== i; front = parent[front]) {
        const above = parent[front];
        lastRow[front] = i;
        position[front] = nextRow[front]++;
        const at = rowStart[front] + position[front];
        indices[at] = order[i];
        indices[inParent + at] = lastRow[above] === i ? position[above] : nextRow[above];
      }
      const entry = nextEntry[start]++;
      indices[entrySource + entry] = source[p];
      indices[entryPlace + entry] = offsetOf[j] + position[start];
    }
  }
  return { indices, rows: 0, inParent, entrySource, entryPlace, entryStart };
}
