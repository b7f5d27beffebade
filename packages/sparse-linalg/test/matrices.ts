import { createRandom } from "@graph-matern/core";
import { Matrix } from "ml-matrix";
import { type CscMatrix, cscFromTriplets } from "../src/index.js";

export function normals(length: number, seed: number): Float64Array {
  const values = new Float64Array(length);
  createRandom(seed).normalInto(values);
  return values;
}

export function forEachEntry(
  matrix: CscMatrix,
  visit: (row: number, column: number, at: number) => void,
): void {
  for (let j = 0; j < matrix.columns; j++) {
    for (let p = matrix.columnStart[j]; p < matrix.columnStart[j + 1]; p++) visit(matrix.rowIndex[p], j, p);
  }
}

export function toDense(matrix: CscMatrix): Matrix {
  const dense = Matrix.zeros(matrix.rows, matrix.columns);
  forEachEntry(matrix, (i, j, p) => dense.set(i, j, matrix.values[p]));
  return dense;
}

export const fromBlock = (block: Float64Array, rows: number, columns: number): Matrix =>
  Matrix.from1DArray(rows, columns, Array.from(block));

/** The largest difference, over the largest expected magnitude. NaN if any entry is. */
export function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number> | Matrix): number {
  const values = expected instanceof Matrix ? expected.to1DArray() : expected;
  let error = actual.length === values.length ? 0 : Number.NaN;
  let scale = Number.MIN_VALUE;
  for (let i = 0; i < values.length; i++) {
    error = Math.max(error, Math.abs(actual[i] - values[i]));
    scale = Math.max(scale, Math.abs(values[i]));
  }
  return error / scale;
}

export type Edge = readonly [number, number];

/** Random values on the edges and a dominant diagonal: the condition number is at most about twice the largest degree. */
export function dominantMatrix(
  size: number,
  edges: readonly Edge[],
  seed: number,
  lowerOnly = false,
): CscMatrix {
  const random = createRandom(seed);
  const rowIndex = Array.from({ length: size }, (_, i) => i);
  const columnIndex = [...rowIndex];
  const values = rowIndex.map(() => 1);
  for (const [i, j] of edges) {
    if (i === j) continue;
    const weight = 2 * random.uniform() - 1;
    values[i] += Math.abs(weight);
    values[j] += Math.abs(weight);
    for (const [row, column] of [
      [i, j],
      [j, i],
    ]) {
      if (lowerOnly && row < column) continue;
      rowIndex.push(row);
      columnIndex.push(column);
      values.push(weight);
    }
  }
  return cscFromTriplets({ rows: size, columns: size, rowIndex, columnIndex, values });
}

export function randomEdges(size: number, count: number, seed: number): Edge[] {
  const random = createRandom(seed, 1);
  return Array.from({ length: count }, () => [random.integer(size), random.integer(size)]);
}

/** The edges of a cubic lattice of `side`³ nodes. */
export function latticeEdges(side: number): Edge[] {
  const edges: Edge[] = [];
  for (let node = 0; node < side ** 3; node++) {
    for (const step of [1, side, side * side])
      if (Math.floor(node / step) % side > 0) edges.push([node, node - step]);
  }
  return edges;
}

export function randomMatrix(rows: number, columns: number, entries: number, seed: number): CscMatrix {
  const random = createRandom(seed, 2);
  const draw = (bound: number): number[] => Array.from({ length: entries }, () => random.integer(bound));
  return cscFromTriplets({
    rows,
    columns,
    rowIndex: draw(rows),
    columnIndex: draw(columns),
    values: normals(entries, seed),
  });
}
