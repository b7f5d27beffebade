import { InputError, requireLength } from "@graph-matern/core";
import { allocateIndices } from "../kernels/memory.js";
import { accumulateOffsets, type CscPattern } from "../matrix/csc.js";

/** The lower triangle of P A Pᵀ, row by row. */
export interface PermutedPattern {
  readonly rowStart: Int32Array;
  /** For each row, the columns up to and including its own, in no order. */
  readonly earlier: Int32Array;
  /** Aligned with `earlier`: the entry's place among the values of A. */
  readonly source: Int32Array;
  /** The count of entries in each column. */
  readonly columnLength: Int32Array;
}

// The input is in no useful order, so a scattered access to it misses the cache. The elimination order keeps
// neighbours close: the input is therefore read as few times as possible, and all else happens in that order.

function invertOrder(order: Int32Array, size: number): Int32Array {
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
  let row = 0;
  let column = 0;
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

function rowsOfTriangle(pattern: CscPattern, rank: Int32Array): PermutedPattern {
  const { columns, columnStart, rowIndex } = pattern;
  const rowStart = countRows(pattern, rank);
  const next = rowStart.slice();
  const earlier = allocateIndices(rowIndex.length);
  const source = allocateIndices(rowIndex.length);
  const columnLength = new Int32Array(columns);
  for (let j = 0; j < columns; j++) {
    const own = rank[j];
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++) {
      const other = rank[rowIndex[p]];
      const row = larger(other, own);
      const column = other + own - row;
      const at = next[row]++;
      earlier[at] = column;
      source[at] = p;
      columnLength[column]++;
    }
  }
  return { rowStart, earlier, source, columnLength };
}

function rowsOfWhole(pattern: CscPattern, order: Int32Array, rank: Int32Array): PermutedPattern {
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
  const columnLength = new Int32Array(columns);
  for (let p = 0; p < count; p++) columnLength[earlier[p]]++;
  return { rowStart, earlier: earlier.subarray(0, count), source: source.subarray(0, count), columnLength };
}

/** The rows of the entries, column after column, followed by their sources. */
function listByColumn({ rowStart, earlier, source, columnLength }: PermutedPattern): Int32Array {
  const count = earlier.length;
  const lists = allocateIndices(2 * count);
  const next = new Int32Array(rowStart.length);
  next.set(columnLength, 1);
  accumulateOffsets(next);
  for (let i = 0; i < columnLength.length; i++) {
    for (let p = rowStart[i], end = rowStart[i + 1]; p < end; p++) {
      const at = next[earlier[p]]++;
      lists[at] = i;
      lists[count + at] = source[p];
    }
  }
  return lists;
}

function pairTriangles(permuted: PermutedPattern, pattern: CscPattern, order: Int32Array): Int32Array {
  const { columnStart, rowIndex } = pattern;
  const { columnLength } = permuted;
  const pairs = listByColumn(permuted);
  const placeOf = new Int32Array(order.length).fill(-1);
  let paired = 0;
  for (let k = 0, q = 0; k < order.length; k++) {
    const first = columnStart[order[k]];
    const end = columnStart[order[k] + 1];
    for (let p = first; p < end; p++) placeOf[rowIndex[p]] = p;
    for (const last = q + columnLength[k]; q < last; q++) {
      const p = placeOf[order[pairs[q]]];
      if (p < first || p >= end) throw asymmetry(pattern);
      paired += pairs[q] === k ? 1 : 2;
      pairs[q] = p;
    }
  }
  if (paired < rowIndex.length) throw asymmetry(pattern);
  return pairs;
}

/**
 * The pattern holds the lower triangle or both. For both, `mirrorPairs` lists the places of the mirror images
 * of all sources, followed by those sources.
 */
export function permutePattern(
  pattern: CscPattern,
  order: Int32Array,
): { permuted: PermutedPattern; mirrorPairs: Int32Array } {
  const rank = invertOrder(order, pattern.columns);
  if (!hasUpperEntries(pattern))
    return { permuted: rowsOfTriangle(pattern, rank), mirrorPairs: new Int32Array(0) };
  const permuted = rowsOfWhole(pattern, order, rank);
  return { permuted, mirrorPairs: pairTriangles(permuted, pattern, order) };
}
