import { isSamePattern } from "@graph-matern/components";
import type { Laplacian } from "@graph-matern/laplacians";
import { type CscMatrix, type CscPattern, identity, multiply } from "@graph-matern/sparse-linalg";

/** The position of each diagonal entry: where a column's lower triangle starts. */
function diagonalOf({ columns, columnStart, rowIndex }: CscPattern): Int32Array {
  const out = new Int32Array(columns);
  for (let j = 0; j < columns; j++) {
    let p = columnStart[j];
    while (rowIndex[p] < j) p++;
    out[j] = p;
  }
  return out;
}

function lowerTriangle(matrix: CscPattern): CscPattern {
  const { columns } = matrix;
  const diagonal = diagonalOf(matrix);
  const columnStart = new Int32Array(columns + 1);
  for (let j = 0; j < columns; j++)
    columnStart[j + 1] = columnStart[j] + matrix.columnStart[j + 1] - diagonal[j];
  const rowIndex = new Int32Array(columnStart[columns]);
  for (let j = 0; j < columns; j++) {
    for (let at = columnStart[j], p = diagonal[j]; at < columnStart[j + 1]; at++, p++) {
      rowIndex[at] = matrix.rowIndex[p];
    }
  }
  return { rows: columns, columns, columnStart, rowIndex };
}

/** For each entry of `part`, its position in a lower triangle that holds its pattern; −1 above the diagonal. */
export function positionsIn({ columns, columnStart, rowIndex }: CscPattern, part: CscPattern): Int32Array {
  const out = new Int32Array(part.rowIndex.length).fill(-1);
  for (let j = 0; j < columns; j++) {
    for (let q = part.columnStart[j], p = columnStart[j]; q < part.columnStart[j + 1]; q++) {
      if (part.rowIndex[q] < j) continue;
      while (rowIndex[p] < part.rowIndex[q]) p++;
      out[q] = p;
    }
  }
  return out;
}

export interface PowerPatterns {
  /** Of L⁰, …, Lᵈ⁻¹, both triangles. */
  readonly below: readonly CscPattern[];
  /** The lower triangle of Lᵈ. */
  readonly top: CscPattern;
}

/** On a graph with more nodes than this, only the last degree is remembered. */
const MOST_NODES_TO_KEEP_ALL = 100_000;

/** By the edges and then by the degree. Models that get the same pattern back also share the solver's analysis of it. */
const remembered = new WeakMap<
  Int32Array,
  { readonly unit: CscPattern; readonly byDegree: Map<number, PowerPatterns> }
>();

const patternOf = ({ rows, columns, columnStart, rowIndex }: CscPattern): CscPattern => ({
  rows,
  columns,
  columnStart,
  rowIndex,
});

export function powerPatterns({ size, graph, matrix }: Laplacian, degree: number): PowerPatterns {
  const earlier = remembered.get(graph.weights.rowIndex);
  const known =
    earlier && isSamePattern(earlier.unit, matrix)
      ? earlier
      : { unit: patternOf(matrix), byDegree: new Map() };
  remembered.set(graph.weights.rowIndex, known);
  const found = known.byDegree.get(degree);
  if (found) return found;

  const powers: CscMatrix[] = [identity(size), matrix];
  for (let d = 2; d <= degree; d++) powers.push(multiply(powers[d - 1], matrix));
  const patterns = { below: powers.slice(0, degree).map(patternOf), top: lowerTriangle(powers[degree]) };
  if (size > MOST_NODES_TO_KEEP_ALL) known.byDegree.clear();
  known.byDegree.set(degree, patterns);
  return patterns;
}
