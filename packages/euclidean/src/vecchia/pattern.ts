import { type CscMatrix, type CscPattern, transpose } from "@graph-matern/sparse-linalg";
import type { ConditioningSets } from "./conditioning.js";

/** The lower triangle of Q = Σᵢ uᵢ uᵢᵀ / dᵢ, in which every conditioning set is a clique. */
export interface CliquePattern {
  readonly pattern: CscPattern;
  /** Column j lists the sets that hold point j, and as values, its places in their `nodes`. */
  readonly memberships: CscMatrix;
}

export function cliquePattern({ start, nodes }: ConditioningSets): CliquePattern {
  const size = start.length - 1;
  const places = Float64Array.from(nodes.keys());
  const memberships = transpose({
    rows: size,
    columns: size,
    columnStart: start,
    rowIndex: nodes,
    values: places,
  });
  const columnStart = new Int32Array(size + 1);
  const seenIn = new Int32Array(size).fill(-1);
  const found = new Int32Array(size);
  const columns = Array.from({ length: size }, (_, j) => {
    let count = 0;
    for (let m = memberships.columnStart[j]; m < memberships.columnStart[j + 1]; m++) {
      for (let p = memberships.values[m] | 0; p < start[memberships.rowIndex[m] + 1]; p++) {
        if (seenIn[nodes[p]] !== j) found[count++] = nodes[p];
        seenIn[nodes[p]] = j;
      }
    }
    columnStart[j + 1] = columnStart[j] + count;
    return found.slice(0, count).sort();
  });
  const rowIndex = new Int32Array(columnStart[size]);
  for (const [j, column] of columns.entries()) rowIndex.set(column, columnStart[j]);
  return { pattern: { rows: size, columns: size, columnStart, rowIndex }, memberships };
}

/** values = the lower triangle of Σᵢ rᵢ rᵢᵀ, where `root` holds the rᵢ at the places of the sets' nodes. */
export function assembleInto(
  values: Float64Array,
  cliques: CliquePattern,
  sets: ConditioningSets,
  root: Float64Array,
): void {
  const { pattern, memberships } = cliques;
  const { start, nodes } = sets;
  const column = new Float64Array(pattern.columns);
  for (let j = 0; j < pattern.columns; j++) {
    for (let m = memberships.columnStart[j]; m < memberships.columnStart[j + 1]; m++) {
      const own = memberships.values[m] | 0;
      for (let p = own; p < start[memberships.rowIndex[m] + 1]; p++) column[nodes[p]] += root[own] * root[p];
    }
    for (let q = pattern.columnStart[j]; q < pattern.columnStart[j + 1]; q++) {
      values[q] = column[pattern.rowIndex[q]];
      column[pattern.rowIndex[q]] = 0;
    }
  }
}

/** The derivatives of Σₚ adjoint[p] · values[p] with respect to `root`. */
export function assemblyAdjoint(
  adjoint: Float64Array,
  cliques: CliquePattern,
  sets: ConditioningSets,
  root: Float64Array,
): Float64Array {
  const { pattern, memberships } = cliques;
  const { start, nodes } = sets;
  const column = new Float64Array(pattern.columns);
  const out = new Float64Array(root.length);
  for (let j = 0; j < pattern.columns; j++) {
    for (let q = pattern.columnStart[j]; q < pattern.columnStart[j + 1]; q++)
      column[pattern.rowIndex[q]] = adjoint[q];
    for (let m = memberships.columnStart[j]; m < memberships.columnStart[j + 1]; m++) {
      const own = memberships.values[m] | 0;
      for (let p = own; p < start[memberships.rowIndex[m] + 1]; p++) {
        out[own] += column[nodes[p]] * root[p];
        out[p] += column[nodes[p]] * root[own];
      }
    }
  }
  return out;
}
