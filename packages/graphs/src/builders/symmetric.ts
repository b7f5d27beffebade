import type { CscMatrix } from "@graph-matern/sparse-linalg";
import type { Neighbors } from "../neighbors/lists.js";

const SHORT_COLUMN = 48;

/**
 * The symmetric matrix with an entry wherever either end lists the other. Where both do, they must list the
 * same number. No node may list itself.
 */
export function symmetricUnion({ start, index, distance }: Neighbors): CscMatrix {
  const size = start.length - 1;
  const bounds = new Int32Array(size + 1);
  for (let p = 0; p < start[size]; p++) bounds[index[p] + 1]++;
  for (let i = 0; i < size; i++) bounds[i + 1] += bounds[i] + start[i + 1] - start[i];
  const next = bounds.slice();
  const rows = new Int32Array(bounds[size]);
  const values = new Float64Array(bounds[size]);
  for (let i = 0; i < size; i++) {
    for (let p = start[i]; p < start[i + 1]; p++) {
      const here = next[i]++;
      const there = next[index[p]]++;
      rows[here] = index[p];
      rows[there] = i;
      values[here] = distance[p];
      values[there] = distance[p];
    }
  }

  const columnStart = new Int32Array(size + 1);
  const valueOfRow = new Float64Array(size);
  let kept = 0;
  for (let j = 0; j < size; j++) {
    const from = bounds[j];
    const to = bounds[j + 1];
    if (to - from <= SHORT_COLUMN) {
      insertionSort(rows, values, from, to);
    } else {
      for (let p = from; p < to; p++) valueOfRow[rows[p]] = values[p];
      rows.subarray(from, to).sort();
      for (let p = from; p < to; p++) values[p] = valueOfRow[rows[p]];
    }
    for (let p = from; p < to; p++) {
      if (kept > columnStart[j] && rows[kept - 1] === rows[p]) continue;
      rows[kept] = rows[p];
      values[kept++] = values[p];
    }
    columnStart[j + 1] = kept;
  }
  return {
    rows: size,
    columns: size,
    columnStart,
    rowIndex: rows.slice(0, kept),
    values: values.slice(0, kept),
  };
}

function insertionSort(rows: Int32Array, values: Float64Array, from: number, to: number): void {
  for (let p = from + 1; p < to; p++) {
    const row = rows[p];
    const value = values[p];
    let at = p;
    for (; at > from && rows[at - 1] > row; at--) {
      rows[at] = rows[at - 1];
      values[at] = values[at - 1];
    }
    rows[at] = row;
    values[at] = value;
  }
}

/** A matrix's columns, read as the lists of each node's neighbours. */
export function asNeighbors({ columnStart, rowIndex, values }: CscMatrix): Neighbors {
  return { start: columnStart, index: rowIndex, distance: values };
}
