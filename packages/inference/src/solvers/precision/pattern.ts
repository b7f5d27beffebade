import { NumericalError } from "@graph-matern/core";
import type { CscMatrix, CscPattern } from "@graph-matern/sparse-linalg";

/** A lower triangle that stands on the diagonal of a larger one, from this row and column on. */
export interface PlacedPattern {
  readonly pattern: CscPattern;
  readonly offset: number;
}

/** Loadings by unknown: the combinations that use each one, and where their weights on it are stored. */
export interface Uses {
  readonly start: Int32Array;
  readonly column: Int32Array;
  readonly entry: Int32Array;
}

function requireIndexable(entries: number): number {
  if (entries < 2 ** 31) return entries;
  throw new NumericalError("out-of-memory", `The posterior precision would have ${entries} entries.`, {
    remedy: "Use a smaller or whole smoothness, fewer neighbours or fewer covariates.",
  });
}

/** One sparse matrix on top of the next, and under them a dense block that is given as columns × its height. */
export function stackLoadings(
  parts: readonly { readonly loadings: CscMatrix | undefined; readonly size: number }[],
  columns: number,
  dense: Float64Array = new Float64Array(0),
): CscMatrix {
  const height = columns > 0 ? dense.length / columns : 0;
  const length = parts.reduce((sum, { loadings }) => sum + (loadings?.values.length ?? 0), dense.length);
  const columnStart = new Int32Array(columns + 1);
  const rowIndex = new Int32Array(requireIndexable(length));
  const values = new Float64Array(length);
  let at = 0;
  for (let r = 0; r < columns; r++) {
    let offset = 0;
    for (let s = 0; s < parts.length; offset += parts[s++].size) {
      const { loadings } = parts[s];
      if (!loadings) continue;
      for (let p = loadings.columnStart[r]; p < loadings.columnStart[r + 1]; p++) {
        rowIndex[at] = offset + loadings.rowIndex[p];
        values[at++] = loadings.values[p];
      }
    }
    for (let k = 0; k < height; k++) {
      rowIndex[at] = offset + k;
      values[at++] = dense[r * height + k];
    }
    columnStart[r + 1] = at;
  }
  return {
    rows: parts.reduce((sum, { size }) => sum + size, height),
    columns,
    columnStart,
    rowIndex,
    values,
  };
}

export function usesOf({ rows, columns, columnStart, rowIndex }: CscPattern): Uses {
  const start = new Int32Array(rows + 1);
  for (let p = 0; p < rowIndex.length; p++) start[rowIndex[p] + 1]++;
  for (let j = 0; j < rows; j++) start[j + 1] += start[j];
  const next = start.slice(0, rows);
  const column = new Int32Array(rowIndex.length);
  const entry = new Int32Array(rowIndex.length);
  for (let r = 0; r < columns; r++) {
    for (let p = columnStart[r]; p < columnStart[r + 1]; p++) {
      const at = next[rowIndex[p]]++;
      column[at] = r;
      entry[at] = p;
    }
  }
  return { start, column, entry };
}

/** More strays than this are sorted by the library, and fewer by insertion. */
const MOST_INSERTED = 32;

/** Sorts list[first … end), which ascends up to `sorted`. */
function sortTail(list: Int32Array, first: number, sorted: number, end: number): void {
  if (end - sorted > MOST_INSERTED) {
    list.subarray(first, end).sort();
    return;
  }
  for (let next = sorted; next < end; next++) {
    const value = list[next];
    let at = next;
    for (; at > first && list[at - 1] > value; at--) list[at] = list[at - 1];
    list[at] = value;
  }
}

/** The lower triangle of the union of the blocks and of loadings · loadingsᵀ. */
export function lowerPattern(
  blocks: readonly PlacedPattern[],
  loadings: CscPattern,
  uses = usesOf(loadings),
): CscPattern {
  const size = loadings.rows;
  const columnStart = new Int32Array(size + 1);
  const seenIn = new Int32Array(size).fill(-1);
  let rowIndex = new Int32Array(
    requireIndexable(blocks.reduce((sum, { pattern }) => sum + pattern.rowIndex.length, 3 * size)),
  );
  let at = 0;
  for (let j = 0; j < size; j++) {
    if (at + size - j > rowIndex.length) {
      const larger = new Int32Array(Math.min(2 ** 31 - 1, 2 * requireIndexable(at + size)));
      larger.set(rowIndex);
      rowIndex = larger;
    }
    let sorted = at;
    for (let b = 0; b < blocks.length; b++) {
      const { pattern, offset } = blocks[b];
      if (j < offset || j >= offset + pattern.columns) continue;
      for (let p = pattern.columnStart[j - offset]; p < pattern.columnStart[j - offset + 1]; p++) {
        const i = offset + pattern.rowIndex[p];
        if (seenIn[i] !== j) rowIndex[at++] = i;
        seenIn[i] = j;
      }
      if (sorted === columnStart[j]) sorted = at;
    }
    for (let u = uses.start[j]; u < uses.start[j + 1]; u++) {
      for (let q = uses.entry[u], end = loadings.columnStart[uses.column[u] + 1]; q < end; q++) {
        const i = loadings.rowIndex[q];
        if (seenIn[i] !== j) rowIndex[at++] = i;
        seenIn[i] = j;
      }
    }
    sortTail(rowIndex, columnStart[j], sorted, at);
    columnStart[j + 1] = at;
  }
  return { rows: size, columns: size, columnStart, rowIndex: rowIndex.slice(0, at) };
}

/** The position of each of the blocks' entries, one block after another, in a pattern that holds them. */
export function positionsOf(
  blocks: readonly PlacedPattern[],
  { columnStart, rowIndex }: CscPattern,
): Int32Array {
  const out = new Int32Array(blocks.reduce((sum, { pattern }) => sum + pattern.rowIndex.length, 0));
  let next = 0;
  for (const { pattern, offset } of blocks) {
    for (let j = 0; j < pattern.columns; j++) {
      for (
        let p = pattern.columnStart[j], at = columnStart[offset + j];
        p < pattern.columnStart[j + 1];
        p++
      ) {
        while (rowIndex[at] < offset + pattern.rowIndex[p]) at++;
        out[next++] = at;
      }
    }
  }
  return out;
}
