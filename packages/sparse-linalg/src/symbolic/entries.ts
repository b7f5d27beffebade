import { InputError, requireLength } from "@graph-matern/core";
import { allocateIndices } from "../kernels/memory.js";
import { accumulateOffsets, type CscPattern } from "../matrix/csc.js";

/** The rows of the lower triangle of P A Pᵀ. */
interface PermutedRows {
  readonly rowStart: Int32Array;
  /** For each row, the columns up to and including its own, in no order. */
  readonly earlier: Int32Array;
  /** Aligned with `earlier`: the entry's place among the values of A. */
  readonly source: Int32Array;
}

/** The lower triangle of P A Pᵀ, listed both ways. */
export interface PermutedPattern extends PermutedRows {
  readonly columnStart: Int32Array;
  /** For each column, the rows from its own on. */
  readonly later: Int32Array;
  /** Where A has both triangles: the places of the entries that are not sources, then those of their mirror images. */
  readonly mirrorPairs: Int32Array;
}

// The input is in no useful order, so a scattered access to it misses the cache. The elimination order keeps
// neighbours close: the input is therefore read as few times as possible, and all else happens in that order.

export function invertOrder(order: Int32Array, size: number): Int32Array {
  requireLength("order", order, size);
  const rank = new Int32Array(size).fill(-1);
  for (let k = 0; k < size; k++) {
    if (rank[order[k]] !== -1) {
      const message = `order must name each row from 0 to ${size - 1} once, but entry ${k} is ${order[k]}.`;
      throw new InputError("invalid-order", message);
    }
    rank[order[k]] = k;
  }
  return rank;
}

function hasUpperEntries({ columns, columnStart, rowIndex }: CscPattern): boolean {
  for (let j = 0; j < columns; j++) {
    if (columnStart[j] < columnStart[j + 1] && rowIndex[columnStart[j]] < j) return true;
  }
  return false;
}

/** For a pattern that is known not to be symmetric. */
function asymmetry({ columnStart, rowIndex }: CscPattern): InputError {
  const next = columnStart.slice();
  // In a symmetric pattern, a walk over all entries meets the mirror images in the order of their columns.
  let [row, column] = [0, 0];
  for (let p = 0; p < rowIndex.length; p++) {
    while (p >= columnStart[column + 1]) column++;
    row = rowIndex[p];
    const mirrored = next[row] < columnStart[row + 1] ? rowIndex[next[row]++] : column + 1;
    if (mirrored < column) [row, column] = [mirrored, row];
    else if (mirrored === column) continue;
    break;
  }
  const message = `The matrix has an entry at (${row}, ${column}) but none at (${column}, ${row}).`;
  return new InputError("not-symmetric", message, {
    remedy: "Store both triangles of a symmetric matrix, or the lower one alone.",
  });
}

// Half of the comparisons of two ranks go each way, so arithmetic on the sign is much faster than a branch.
const larger = (a: number, b: number): number => a - ((a - b) & ((a - b) >> 31));

function countRows({ columns, columnStart, rowIndex }: CscPattern, rank: Int32Array): Int32Array {
  const rowStart = new Int32Array(columns + 1);
  for (let j = 0; j < columns; j++) {
    const own = rank[j];
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++)
      rowStart[larger(rank[rowIndex[p]], own) + 1]++;
  }
  accumulateOffsets(rowStart);
  return rowStart;
}

function rowsOfTriangle(pattern: CscPattern, rank: Int32Array): PermutedRows {
  const { columns, columnStart, rowIndex } = pattern;
  const rowStart = countRows(pattern, rank);
  const next = rowStart.slice();
  const earlier = allocateIndices(rowIndex.length);
  const source = allocateIndices(rowIndex.length);
  for (let j = 0; j < columns; j++) {
    const own = rank[j];
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const other = rank[rowIndex[p]];
      const row = larger(other, own);
      const at = next[row]++;
      earlier[at] = other + own - row;
      source[at] = p;
    }
  }
  return { rowStart, earlier, source };
}

function rowsOfWhole(pattern: CscPattern, order: Int32Array, rank: Int32Array): PermutedRows {
  const { columns, columnStart, rowIndex } = pattern;
  const most = Math.floor((rowIndex.length + columns) / 2);
  const rowStart = new Int32Array(columns + 1);
  const earlier = allocateIndices(most + 1);
  const source = allocateIndices(most + 1);
  let count = 0;
  for (let k = 0; k < columns && count <= most; k++) {
    for (let p = columnStart[order[k]], end = columnStart[order[k] + 1]; p < end; p++) {
      const other = rank[rowIndex[p]];
      earlier[count] = other;
      source[count] = p;
      count += (other - k - 1) >>> 31;
    }
    rowStart[k + 1] = count;
  }
  if (count > most) throw asymmetry(pattern);
  return { rowStart, earlier: earlier.subarray(0, count), source: source.subarray(0, count) };
}

function countColumns({ rowStart, earlier }: PermutedRows): Int32Array {
  const columnStart = new Int32Array(rowStart.length);
  for (let p = 0; p < earlier.length; p++) columnStart[earlier[p] + 1]++;
  accumulateOffsets(columnStart);
  return columnStart;
}

function listColumns(rows: PermutedRows, isWhole: boolean): PermutedPattern {
  const { rowStart, earlier, source } = rows;
  const count = earlier.length;
  const columnStart = countColumns(rows);
  const next = columnStart.slice();
  const later = allocateIndices(count);
  const mirrorPairs = allocateIndices(isWhole ? 2 * count : 0);
  for (let i = 0; i + 1 < rowStart.length; i++) {
    for (let p = rowStart[i], end = rowStart[i + 1]; p < end; p++) {
      const at = next[earlier[p]]++;
      later[at] = i;
      if (isWhole) mirrorPairs[count + at] = source[p];
    }
  }
  return { ...rows, columnStart, later, mirrorPairs };
}

/** Completes the mirror pairs, and returns whether every entry has one. The diagonal mirrors itself. */
function pairTriangles(permuted: PermutedPattern, pattern: CscPattern, order: Int32Array): boolean {
  const { columnStart, rowIndex } = pattern;
  const { columnStart: listStart, later, mirrorPairs } = permuted;
  const placeOf = new Int32Array(order.length).fill(-1);
  let paired = 0;
  for (let k = 0; k < order.length; k++) {
    const first = columnStart[order[k]];
    const end = columnStart[order[k] + 1];
    for (let p = first; p < end; p++) placeOf[rowIndex[p]] = p;
    for (let q = listStart[k], last = listStart[k + 1]; q < last; q++) {
      const p = placeOf[order[later[q]]];
      if (p < first || p >= end) return false;
      mirrorPairs[q] = p;
      paired += later[q] === k ? 1 : 2;
    }
  }
  return paired === rowIndex.length;
}

/** The pattern holds both triangles, or the lower one alone. */
export function permutePattern(pattern: CscPattern, order: Int32Array): PermutedPattern {
  const rank = invertOrder(order, pattern.columns);
  if (!hasUpperEntries(pattern)) return listColumns(rowsOfTriangle(pattern, rank), false);
  const permuted = listColumns(rowsOfWhole(pattern, order, rank), true);
  if (pairTriangles(permuted, pattern, order)) return permuted;
  throw asymmetry(pattern);
}
