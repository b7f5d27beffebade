import type { Laplacian } from "@graph-matern/laplacians";
import type { CscMatrix } from "@graph-matern/sparse-linalg";

/** B = diag(τ) + the Laplacian. */
export function shifted({ matrix }: Laplacian, tau: (node: number) => number): CscMatrix {
  const values = matrix.values.slice();
  for (let j = 0; j < matrix.columns; j++)
    values[matrix.rowIndex.indexOf(j, matrix.columnStart[j])] += tau(j);
  return { ...matrix, values };
}
