import type { CscMatrix } from "@graph-matern/sparse-linalg";

/** The entries for which `keep(column, value)` holds. */
export function filterEntries(
  matrix: CscMatrix,
  keep: (column: number, value: number) => boolean,
): CscMatrix {
  const columnStart = new Int32Array(matrix.columns + 1);
  const rowIndex = new Int32Array(matrix.rowIndex.length);
  const values = new Float64Array(matrix.values.length);
  let kept = 0;
  for (let j = 0; j < matrix.columns; j++) {
    for (let p = matrix.columnStart[j]; p < matrix.columnStart[j + 1]; p++) {
      if (!keep(j, matrix.values[p])) continue;
      rowIndex[kept] = matrix.rowIndex[p];
      values[kept++] = matrix.values[p];
    }
    columnStart[j + 1] = kept;
  }
  return { ...matrix, columnStart, rowIndex: rowIndex.slice(0, kept), values: values.slice(0, kept) };
}

/** The entries above `threshold`; the matrix itself if that is all of them. */
export function withoutSmallEntries(matrix: CscMatrix, threshold: number): CscMatrix {
  for (let p = 0; p < matrix.values.length; p++) {
    if (matrix.values[p] <= threshold) return filterEntries(matrix, (_, value) => value > threshold);
  }
  return matrix;
}
