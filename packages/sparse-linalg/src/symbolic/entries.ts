import { InputError, requireLength } from "@graph-matern/core";
import { accumulateOffsets, type CscPattern } from "../matrix/csc.js";

/** The lower triangle of P A Pᵀ, listed both ways. The lists are not sorted. */
export interface PermutedPattern {
  readonly rowStart: Int32Array;
  /** For each row, the columns up to and including its own. */
  readonly earlier: Int32Array;
  /** Aligned with `earlier`: the entry's place among the values of A. */
  readonly source: Int32Array;
  readonly columnStart: Int32Array;
  /** For each column, the rows from its own on. */
  readonly later: Int32Array;
}

export function invertOrder(order: Int32Array, size: number): Int32Array {
  requireLength("order", order, size);
  const rank = new Int32Array(size).fill(-1);
  for (let k = 0; k < size; k++) {
    if (rank[order[k]] !== -1) {
      throw new InputError(
        "invalid-order",
        `order must name each row from 0 to ${size - 1} once, but entry ${k} is ${order[k]}.`,
      );
    }
    rank[order[k]] = k;
  }
  return rank;
}

export function permutePattern(pattern: CscPattern, rank: Int32Array): PermutedPattern {
  const { columns: size, columnStart: start, rowIndex } = pattern;
  const rowStart = new Int32Array(size + 1);
  const columnStart = new Int32Array(size + 1);
  for (let j = 0; j < size; j++) {
    const b = rank[j];
    for (let p = start[j + 1] - 1, first = start[j]; p >= first && rowIndex[p] >= j; p--) {
      const a = rank[rowIndex[p]];
      // Half of these comparisons go each way, so a mask is much faster than a branch.
      const low = b + ((a - b) & ((a - b) >> 31));
      rowStart[a + b - low + 1]++;
      columnStart[low + 1]++;
    }
  }
  accumulateOffsets(rowStart);
  accumulateOffsets(columnStart);
  const earlier = new Int32Array(rowStart[size]);
  const source = new Int32Array(earlier.length);
  const later = new Int32Array(earlier.length);
  const lists = { rowStart, earlier, source, columnStart, later };
  fillLists(lists, pattern, rank);
  return lists;
}

function fillLists(lists: PermutedPattern, pattern: CscPattern, rank: Int32Array): void {
  const { columns: size, columnStart: start, rowIndex } = pattern;
  const { earlier, source, later } = lists;
  const nextInRow = lists.rowStart.slice();
  const nextInColumn = lists.columnStart.slice();
  for (let j = 0; j < size; j++) {
    const b = rank[j];
    for (let p = start[j + 1] - 1, first = start[j]; p >= first && rowIndex[p] >= j; p--) {
      const a = rank[rowIndex[p]];
      const low = b + ((a - b) & ((a - b) >> 31));
      const high = a + b - low;
      const q = nextInRow[high]++;
      earlier[q] = low;
      source[q] = p;
      later[nextInColumn[low]++] = high;
    }
  }
}

/** The places of the `count` entries above the diagonal, followed by those of their mirror images. */
export function pairTriangles({ columns, columnStart, rowIndex }: CscPattern, count: number): Int32Array {
  const pairs = new Int32Array(2 * count);
  if (count === 0) return pairs;
  // Columns are visited in order, so the search in each column only moves forward.
  const next = columnStart.slice();
  for (let j = 0, found = 0; j < columns; j++) {
    let p = columnStart[j];
    for (const end = columnStart[j + 1]; p < end && rowIndex[p] < j; p++) {
      const i = rowIndex[p];
      const stop = columnStart[i + 1];
      let q = next[i];
      while (q < stop && rowIndex[q] < j) q++;
      if (q === stop || rowIndex[q] !== j) {
        throw new InputError(
          "not-symmetric",
          `The matrix has an entry at (${i}, ${j}) but none at (${j}, ${i}).`,
          {
            remedy: "Store both triangles of a symmetric matrix, or the lower one alone.",
          },
        );
      }
      next[i] = q + 1;
      pairs[found] = p;
      pairs[count + found++] = q;
    }
    next[j] = rowIndex[p] === j && p < columnStart[j + 1] ? p + 1 : p;
  }
  return pairs;
}
