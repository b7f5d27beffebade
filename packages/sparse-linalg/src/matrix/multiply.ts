import { InputError, requireLength } from "@graph-matern/core";
import { type CscMatrix, type CscPattern, requireIndexable } from "./csc.js";

function productOffsets(left: CscPattern, right: CscPattern): Int32Array {
  const { columnStart: leftStart, rowIndex: leftRow } = left;
  const columnStart = new Int32Array(right.columns + 1);
  const seenIn = new Int32Array(left.rows).fill(-1);
  let entries = 0;
  for (let j = 0; j < right.columns; j++) {
    for (let q = right.columnStart[j]; q < right.columnStart[j + 1]; q++) {
      const k = right.rowIndex[q];
      for (let p = leftStart[k], end = leftStart[k + 1]; p < end; p++) {
        const i = leftRow[p];
        entries += +(seenIn[i] !== j);
        seenIn[i] = j;
      }
    }
    columnStart[j + 1] = requireIndexable("The product", entries);
  }
  return columnStart;
}

function sortRange(index: Int32Array, first: number, end: number): void {
  if (end - first > 48) {
    index.subarray(first, end).sort();
    return;
  }
  for (let p = first + 1; p < end; p++) {
    const moved = index[p];
    let q = p;
    for (; q > first && index[q - 1] > moved; q--) index[q] = index[q - 1];
    index[q] = moved;
  }
}

/** Gustavson's product. The pattern depends on the operands' patterns alone: cancelled entries stay. */
export function multiply(left: CscMatrix, right: CscMatrix): CscMatrix {
  if (left.columns !== right.rows) {
    throw new InputError(
      "length-mismatch",
      `A matrix of ${left.columns} columns cannot multiply one of ${right.rows} rows.`,
    );
  }
  const { columnStart: leftStart, rowIndex: leftRow, values: leftValue } = left;
  const columnStart = productOffsets(left, right);
  const rowIndex = new Int32Array(columnStart[right.columns]);
  const values = new Float64Array(rowIndex.length);
  const seenIn = new Int32Array(left.rows).fill(-1);
  const sum = new Float64Array(left.rows);
  for (let j = 0, next = 0; j < right.columns; j++) {
    for (let q = right.columnStart[j]; q < right.columnStart[j + 1]; q++) {
      const k = right.rowIndex[q];
      const weight = right.values[q];
      for (let p = leftStart[k], end = leftStart[k + 1]; p < end; p++) {
        const i = leftRow[p];
        if (seenIn[i] !== j) {
          seenIn[i] = j;
          rowIndex[next++] = i;
        }
        sum[i] += weight * leftValue[p];
      }
    }
    sortRange(rowIndex, columnStart[j], next);
    for (let p = columnStart[j]; p < next; p++) {
      values[p] = sum[rowIndex[p]];
      sum[rowIndex[p]] = 0;
    }
  }
  return { rows: left.rows, columns: right.columns, columnStart, rowIndex, values };
}

/** Throws if the output of a product shares memory with an input. */
export function requireApart(out: Float64Array, input: Float64Array): void {
  const overlap =
    out.buffer === input.buffer &&
    out.byteOffset < input.byteOffset + input.byteLength &&
    input.byteOffset < out.byteOffset + out.byteLength;
  if (overlap) throw new InputError("invalid-argument", "The output may not overlap an input.");
}

/** out = A x. */
export function multiplyVectorInto(out: Float64Array, matrix: CscMatrix, vector: Float64Array): void {
  const { columns, columnStart, rowIndex, values } = matrix;
  requireLength("The output", out, matrix.rows);
  requireLength("The vector", vector, columns);
  requireApart(out, vector);
  out.fill(0);
  for (let j = 0; j < columns; j++) {
    const weight = vector[j];
    for (let p = columnStart[j], end = columnStart[j + 1]; p < end; p++)
      out[rowIndex[p]] += weight * values[p];
  }
}
