import { requireLength } from "@graph-matern/core";
import { formatCsv, inChunks, numberText } from "./csv.js";

/** A symmetric matrix in compressed sparse columns, with both triangles. */
export interface WeightMatrix {
  readonly columnStart: ArrayLike<number>;
  readonly rowIndex: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

function lowerTriangle({
  columnStart,
  rowIndex,
  values,
}: WeightMatrix): Record<"rows" | "columns" | "weights", number[]> {
  const [rows, columns, weights]: number[][] = [[], [], []];
  for (let column = 0; column + 1 < columnStart.length; column++) {
    for (let at = columnStart[column]; at < columnStart[column + 1]; at++) {
      if (rowIndex[at] < column) continue;
      rows.push(rowIndex[at]);
      columns.push(column);
      weights.push(values[at]);
    }
  }
  return { rows, columns, weights };
}

/** CSV with `source`, `target` and `weight`, and each edge once. */
export function formatEdgeList(matrix: WeightMatrix, ids: readonly string[]): Iterable<string> {
  requireLength("The list of ids", ids, matrix.columnStart.length - 1);
  const { rows, columns, weights } = lowerTriangle(matrix);
  return formatCsv([
    { name: "source", values: columns, labels: ids },
    { name: "target", values: rows, labels: ids },
    { name: "weight", values: weights },
  ]);
}

export function formatMatrixMarket(matrix: WeightMatrix): Iterable<string> {
  const size = matrix.columnStart.length - 1;
  return {
    *[Symbol.iterator]() {
      const { rows, columns, weights } = lowerTriangle(matrix);
      yield `%%MatrixMarket matrix coordinate real symmetric\n${size} ${size} ${rows.length}\n`;
      yield* inChunks(rows.length, (at) => `${rows[at] + 1} ${columns[at] + 1} ${numberText(weights[at])}\n`);
    },
  };
}
