import type { FieldValues } from "@graph-matern/inference";
import type { Laplacian } from "@graph-matern/laplacians";
import { laplacian } from "@graph-matern/laplacians";
import type { MaternField } from "@graph-matern/matern-prior";
import type { CscMatrix } from "@graph-matern/sparse-linalg";
import { cscFromTriplets } from "@graph-matern/sparse-linalg";
import * as v from "valibot";
import { joinArrays } from "../data/arrays.js";
import { count, floats, matrix } from "../data/schemas.js";
import type { Layout } from "../domain/layout.js";

export interface SavedGraph {
  /** The strict upper triangle of W. */
  readonly weights: CscMatrix;
  readonly operatorScale: Float64Array;
  readonly fieldScale: Float64Array;
}

export interface SavedField {
  /** An index into `graphs`. */
  readonly graph: number;
  readonly smoothness: number;
  readonly dimension: number;
  readonly tolerance: number;
  readonly tau: number | Float64Array;
  readonly kappa: number | Float64Array;
  readonly amplitude: number | Float64Array;
  readonly projection?: CscMatrix;
}

const local = v.union([v.number(), floats]);

export const savedGraphSchema = v.object({ weights: matrix, operatorScale: floats, fieldScale: floats });

export const savedFieldSchema = v.object({
  graph: count,
  smoothness: v.number(),
  dimension: v.number(),
  tolerance: v.number(),
  tau: local,
  kappa: local,
  amplitude: local,
  projection: v.optional(matrix),
});

export function saveGraph({ graph: { size, weights }, operatorScale, fieldScale }: Laplacian): SavedGraph {
  const columnStart = new Int32Array(size + 1);
  const rowIndex = new Int32Array(weights.columnStart[size] / 2);
  const values = new Float64Array(rowIndex.length);
  for (let j = 0, kept = 0; j < size; j++) {
    for (let p = weights.columnStart[j]; p < weights.columnStart[j + 1] && weights.rowIndex[p] < j; p++) {
      rowIndex[kept] = weights.rowIndex[p];
      values[kept++] = weights.values[p];
    }
    columnStart[j + 1] = kept;
  }
  return { weights: { rows: size, columns: size, columnStart, rowIndex, values }, operatorScale, fieldScale };
}

function compact(values: Float64Array): number | Float64Array {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return values;
  return values[0];
}

/** A field with nothing left to learn. Its Laplacian joins `laplacians`, the list of graphs to save, unless it is there. */
export function saveField(
  { laplacian, tolerance }: Pick<MaternField, "laplacian" | "tolerance">,
  { smoothness, dimension, tau, kappa, amplitude }: FieldValues,
  laplacians: Laplacian[],
): SavedField {
  if (!laplacians.includes(laplacian)) laplacians.push(laplacian);
  const local = { tau: compact(tau), kappa: compact(kappa), amplitude: compact(amplitude) };
  return { graph: laplacians.indexOf(laplacian), smoothness, dimension, tolerance, ...local };
}

export function restoreLaplacian(
  { weights: upper, operatorScale, fieldScale }: SavedGraph,
  layout: Layout | undefined,
): Laplacian {
  const size = upper.columns;
  const columns = new Int32Array(upper.rowIndex.length);
  for (let j = 0; j < size; j++) columns.fill(j, upper.columnStart[j], upper.columnStart[j + 1]);
  const weights = cscFromTriplets({
    rows: size,
    columns: size,
    rowIndex: Int32Array.from(joinArrays([upper.rowIndex, columns])),
    columnIndex: Int32Array.from(joinArrays([columns, upper.rowIndex])),
    values: joinArrays([upper.values, upper.values]),
  });
  const points = layout?.points.count === size ? layout.points : undefined;
  return laplacian(
    { size, weights, points },
    { name: "saved", scales: () => ({ operatorScale, fieldScale }) },
  );
}
