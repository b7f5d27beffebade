import { spherePoints } from "@graph-matern/datasets";
import { balancedGraph, euclideanPoints, knnGraph, selfTuning } from "@graph-matern/graphs";
import { type Laplacian, laplacian, lowSpectrum, volume } from "@graph-matern/laplacians";
import { denseCholeskyInto, denseMultiplyInto, denseSolveInto, dot } from "@graph-matern/sparse-linalg";
import { mean } from "../../runner/statistics.js";
import type { StudyContext, Table } from "../../runner/study.js";
import { percent } from "../../runner/style.js";
import { shareOfNonzeros, sphereLaplacian } from "./sphere-field.js";

export interface WeightErrors {
  readonly size: number;
  readonly weights: string;
  /** Relative, of the three eigenfunctions that should be x, y and z. */
  readonly eigenfunctions: number;
  /** The five that should be 6, scaled so that the three before them average 2. */
  readonly eigenvalues: readonly number[];
  readonly nonzeros: number;
}

const MODES = 9;

/** The root mean square share of an eigenfunction that no linear function of the coordinates explains. */
function distanceFromLinear(functions: readonly Float64Array[], coordinates: Float64Array): number {
  const inner = coordinates.length / 3;
  const gram = new Float64Array(9);
  denseMultiplyInto(gram, coordinates, coordinates, { rows: 3, columns: 3, inner, transposeA: true });
  denseCholeskyInto(gram, 3);
  const shares = functions.map((values) => {
    const products = new Float64Array(3);
    denseMultiplyInto(products, values, coordinates, { rows: 1, columns: 3, inner });
    const coefficients = products.slice();
    denseSolveInto(coefficients, gram, 3);
    return 1 - dot(products, coefficients) / dot(values, values);
  });
  return Math.sqrt(mean(shares));
}

/** On independent points, whose uneven spacing is what balancing corrects. */
export function compareWeights(size: number, { seed, run }: StudyContext): WeightErrors[] {
  const sphere = spherePoints(size, { seed });
  const points = euclideanPoints(sphere.coordinates, 3);
  const operators: Record<string, Laplacian> = {
    "the paper's ε-graph": sphereLaplacian(sphere, 1.5),
    "kernel, 14 neighbours": laplacian(
      knnGraph(points, { k: 14, kernel: selfTuning({ decay: 2 }), dimension: 2 }),
      volume(),
    ),
    "balanced, 14 neighbours": laplacian(balancedGraph(points), volume()),
  };
  return Object.entries(operators).map(([weights, operator]) => {
    const { values, vectors } = lowSpectrum(operator, { ...run, count: MODES });
    const functions = [1, 2, 3].map((mode) =>
      operator.fieldScale.map((scale, node) => scale * vectors[node * MODES + mode]),
    );
    const unit = mean(Array.from(values.subarray(1, 4))) / 2;
    return {
      size,
      weights,
      eigenfunctions: distanceFromLinear(functions, sphere.coordinates),
      eigenvalues: Array.from(values.subarray(4), (value) => value / unit),
      nonzeros: shareOfNonzeros(operator.matrix),
    };
  });
}

export const weightsTable = (errors: readonly WeightErrors[]): Table => ({
  title: "Weights on independent points; eigenvalues are scaled so that the first three average 2",
  columns: ["n", "weights", "error of three eigenfunctions", "eigenvalues for the exact 6", "nonzeros"],
  rows: errors.map(({ size, weights, eigenfunctions, eigenvalues, nonzeros }) => [
    size,
    weights,
    percent(eigenfunctions, 1),
    `${eigenvalues[0].toFixed(2)} to ${eigenvalues[4].toFixed(2)}`,
    percent(nonzeros),
  ]),
});
