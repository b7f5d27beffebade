import { InputError, NumericalError, requireInteger, requireLength } from "@graph-matern/core";
import type { CscMatrix, CscPattern } from "../compressed.js";

export type { CscMatrix, CscPattern };

export interface Triplets {
  readonly rows: number;
  readonly columns: number;
  readonly rowIndex: ArrayLike<number>;
  readonly columnIndex: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

/** Returns `count` if that many entries can be addressed by 32-bit indices. */
export function requireIndexable(what: string, count: number): number {
  if (count < 2 ** 31 - 1) return count;
  throw new NumericalError(
    "index-overflow",
    `${what} has ${count} entries, more than 32-bit indices can address.`,
    { remedy: "Use fewer nodes, fewer neighbours or a lower smoothness." },
  );
}

/** Turns counts, held one place late, into offsets. */
export function accumulateOffsets(start: Int32Array | Float64Array): void {
  for (let j = 1; j < start.length; j++) start[j] += start[j - 1];
}

/** Throws unless `pattern` keeps the invariants of its type. */
export function requirePattern({ rows, columns, columnStart, rowIndex }: CscPattern): void {
  requireLength("columnStart", columnStart, columns + 1);
  let valid = columnStart[0] === 0 && columnStart[columns] === rowIndex.length;
  for (let j = 0; j < columns && valid; j++) {
    const end = columnStart[j + 1];
    let previous = -1;
    for (let p = columnStart[j]; p < end && valid; p++) {
      valid = rowIndex[p] > previous;
      previous = rowIndex[p];
    }
    valid &&= previous < rows && columnStart[j] <= end;
  }
  if (valid) return;
  throw new InputError(
    "invalid-matrix",
    "A sparse matrix needs rising column offsets and, in each column, ascending row indices within its size.",
    { remedy: "Build it with cscFromTriplets." },
  );
}

export function identity(size: number): CscMatrix {
  requireIndexable("The identity matrix", requireInteger("size", size));
  const columnStart = new Int32Array(size + 1);
  for (let j = 0; j <= size; j++) columnStart[j] = j;
  const values = new Float64Array(size).fill(1);
  return { rows: size, columns: size, columnStart, rowIndex: columnStart.slice(0, size), values };
}

/** Also sorts: the result's columns ascend even if those of `matrix` do not. */
export function transpose(matrix: CscMatrix): CscMatrix {
  const { rows, columns, columnStart: sourceStart, rowIndex: sourceRow, values: source } = matrix;
  const entries = sourceStart[columns];
  const columnStart = new Int32Array(rows + 1);
  for (let p = 0; p < entries; p++) columnStart[sourceRow[p] + 1]++;
  accumulateOffsets(columnStart);
  const next = columnStart.slice(0, rows);
  const rowIndex = new Int32Array(entries);
  const values = new Float64Array(entries);
  for (let j = 0; j < columns; j++) {
    for (let p = sourceStart[j], end = sourceStart[j + 1]; p < end; p++) {
      const q = next[sourceRow[p]]++;
      rowIndex[q] = j;
      values[q] = source[p];
    }
  }
  return { rows: columns, columns: rows, columnStart, rowIndex, values };
}

/** The chosen columns, in the order given. */
export function selectColumns(matrix: CscMatrix, columns: Int32Array): CscMatrix {
  const columnStart = new Int32Array(columns.length + 1);
  columns.forEach((column, k) => {
    columnStart[k + 1] = columnStart[k] + matrix.columnStart[column + 1] - matrix.columnStart[column];
  });
  const rowIndex = new Int32Array(columnStart[columns.length]);
  const values = new Float64Array(rowIndex.length);
  for (let k = 0; k < columns.length; k++) {
    for (let at = columnStart[k], p = matrix.columnStart[columns[k]]; at < columnStart[k + 1]; at++, p++) {
      rowIndex[at] = matrix.rowIndex[p];
      values[at] = matrix.values[p];
    }
  }
  return { rows: matrix.rows, columns: columns.length, columnStart, rowIndex, values };
}

/** The rows and columns of a square matrix at the given indices. */
export function principalSubmatrix(matrix: CscMatrix, indices: Int32Array): CscMatrix {
  return transpose(selectColumns(transpose(selectColumns(matrix, indices)), indices));
}

/** Sums repeated positions and keeps explicit zeros. */
export function cscFromTriplets(triplets: Triplets): CscMatrix {
  const { rows, columns, rowIndex, columnIndex, values } = triplets;
  requireIndexable("A column", requireInteger("rows", rows));
  requireIndexable("A row", requireInteger("columns", columns));
  const entries = requireIndexable("The matrix", values.length);
  requireLength("rowIndex", rowIndex, entries);
  requireLength("columnIndex", columnIndex, entries);

  const rowStart = new Int32Array(rows + 1);
  for (let p = 0; p < entries; p++) {
    const i = rowIndex[p];
    const j = columnIndex[p];
    if (!(i >= 0 && i < rows && j >= 0 && j < columns && (i | 0) === i && (j | 0) === j)) {
      throw new InputError(
        "index-out-of-range",
        `Entry ${p} is at (${i}, ${j}), which is no position in a ${rows} × ${columns} matrix.`,
        { remedy: "Indices are whole numbers counted from 0." },
      );
    }
    rowStart[i + 1]++;
  }
  accumulateOffsets(rowStart);

  // Bucketing by row and then transposing sorts each column, which leaves repeats side by side.
  const next = rowStart.slice(0, rows);
  const bucketedColumn = new Int32Array(entries);
  const bucketedValue = new Float64Array(entries);
  for (let p = 0; p < entries; p++) {
    const q = next[rowIndex[p]]++;
    bucketedColumn[q] = columnIndex[p];
    bucketedValue[q] = values[p];
  }
  const byRow = { columnStart: rowStart, rowIndex: bucketedColumn, values: bucketedValue };
  return mergeRepeats(transpose({ rows: columns, columns: rows, ...byRow }));
}

function mergeRepeats(matrix: CscMatrix): CscMatrix {
  const { columns, columnStart, rowIndex, values } = matrix;
  let kept = 0;
  for (let j = 0, p = 0; j < columns; j++) {
    const first = kept;
    for (const end = columnStart[j + 1]; p < end; p++) {
      if (kept > first && rowIndex[kept - 1] === rowIndex[p]) {
        values[kept - 1] += values[p];
      } else {
        rowIndex[kept] = rowIndex[p];
        values[kept++] = values[p];
      }
    }
    columnStart[j + 1] = kept;
  }
  if (kept === rowIndex.length) return matrix;
  return { ...matrix, rowIndex: rowIndex.slice(0, kept), values: values.slice(0, kept) };
}
