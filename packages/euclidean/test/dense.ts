import { createRandom } from "@graph-matern/core";
import { euclideanPoints, type Points } from "@graph-matern/graphs";
import { denseCholeskyInto, denseSolveInto, dot } from "@graph-matern/sparse-linalg";
import type { MaternKernel } from "../src/index.js";

export function randomPoints(count: number, widths: readonly number[], seed = 0): Points {
  const random = createRandom(seed);
  const values = Float64Array.from(
    { length: count * widths.length },
    (_, at) => widths[at % widths.length] * random.uniform(),
  );
  return euclideanPoints(values, widths.length);
}

const CORRELATIONS = {
  0.5: (r: number): number => Math.exp(-2 * r),
  1.5: (r: number): number => (1 + Math.sqrt(12) * r) * Math.exp(-Math.sqrt(12) * r),
  2.5: (r: number): number => (1 + Math.sqrt(20) * r + (20 * r * r) / 3) * Math.exp(-Math.sqrt(20) * r),
};

export function covariance(
  { dimension, coordinates }: Points,
  kernel: MaternKernel,
  i: number,
  j: number,
): number {
  const offsets = kernel.groups.map(
    (group, c) => (coordinates[i * dimension + c] - coordinates[j * dimension + c]) / kernel.ranges[group],
  );
  return kernel.sd ** 2 * CORRELATIONS[kernel.order](Math.hypot(...offsets));
}

export function covarianceMatrix(points: Points, kernels: readonly MaternKernel[], noise = 0): Float64Array {
  const size = points.count;
  return new Float64Array(size * size).map((_, at) =>
    kernels.reduce(
      (sum, kernel) => sum + covariance(points, kernel, Math.floor(at / size), at % size),
      at % (size + 1) === 0 ? noise ** 2 : 0,
    ),
  );
}

export function logDensity(matrix: Float64Array, values: Float64Array): number {
  const factor = matrix.slice();
  const logDeterminant = denseCholeskyInto(factor, values.length);
  const solved = values.slice();
  denseSolveInto(solved, factor, values.length);
  return -(logDeterminant + dot(values, solved) + values.length * Math.log(2 * Math.PI)) / 2;
}

export function drawValues(matrix: Float64Array, size: number, seed = 0): Float64Array {
  const factor = matrix.slice();
  denseCholeskyInto(factor, size);
  const noise = new Float64Array(size);
  createRandom(seed, 1).normalInto(noise);
  return noise.map((_, i) => dot(factor.subarray(i * size, (i + 1) * size), noise));
}
