import { checkpoint, type RunOptions } from "@graph-matern/core";
import { nearestNeighbors, type Points } from "@graph-matern/graphs";
import { type CscMatrix, dot } from "@graph-matern/sparse-linalg";
import type { MaternKernel } from "./kernel.js";
import { KernelSum } from "./kernel-sum.js";
import { firstPoints, inMetric, type Metric } from "./vecchia/conditioning.js";
import { backwardInto, factorInto, forwardInto } from "./vecchia/small-cholesky.js";

// Here the first `known` points are a field's unknowns, and the others are conditioned on them.

/** Known × other points. Each column lists the nearest known points, ascending; the values are left at zero. */
export function krigingStencils(
  points: Points,
  known: number,
  metric: Metric,
  neighbors: number,
  run: RunOptions,
): CscMatrix {
  const count = points.count - known;
  const k = Math.min(neighbors, known);
  const rowIndex = new Int32Array(count * k);
  if (count > 0) {
    const scaled = inMetric(points, metric);
    const queries = { ...scaled, count, coordinates: scaled.coordinates.subarray(known * points.dimension) };
    const { start, index } = nearestNeighbors(firstPoints(scaled, known), { ...run, k, queries });
    for (let i = 0; i < count; i++) rowIndex.set(index.subarray(start[i], start[i] + k).sort(), i * k);
  }
  const columnStart = new Int32Array(count + 1).map((_, i) => i * k);
  return { rows: known, columns: count, columnStart, rowIndex, values: new Float64Array(rowIndex.length) };
}

/** Factors are remembered up to this many entries in all: the cells of a raster share their stencils. */
const REMEMBERED_ENTRIES = 2 ** 22;

function stencilFactors(kernel: KernelSum): (nodes: Int32Array) => Float64Array {
  const remembered = new Map<number, { nodes: Int32Array; factor: Float64Array }>();
  return (nodes) => {
    let key = 0;
    for (let a = 0; a < nodes.length; a++) key = (Math.imul(key, 0x9e3779b1) + nodes[a]) | 0;
    const known = remembered.get(key);
    if (known?.nodes.every((node, a) => node === nodes[a])) return known.factor;
    const factor = new Float64Array(nodes.length ** 2);
    kernel.addBlockInto(factor, nodes);
    factorInto(factor, nodes.length);
    if (remembered.size * factor.length > REMEMBERED_ENTRIES) remembered.clear();
    remembered.set(key, { nodes, factor });
    return factor;
  };
}

export interface KrigingWeights {
  /** Known × other points. */
  readonly weights: CscMatrix;
  /** Of the field at each other point, given the known ones in its column. */
  readonly variances: Float64Array;
}

export function krigeOnStencils(
  points: Points,
  kernels: readonly MaternKernel[],
  stencils: CscMatrix,
  run: RunOptions,
): KrigingWeights {
  const { rows: known, columns, columnStart, rowIndex } = stencils;
  const atPoints = new KernelSum(points, kernels);
  const factorOf = stencilFactors(atPoints);
  const values = new Float64Array(rowIndex.length);
  const variances = new Float64Array(columns);
  for (let i = 0; i < columns; i++) {
    if (i % 8192 === 0) checkpoint(run, "Kriging", i, columns);
    const nodes = rowIndex.subarray(columnStart[i], columnStart[i + 1]);
    const weights = values.subarray(columnStart[i], columnStart[i + 1]);
    const factor = factorOf(nodes);
    for (let a = 0; a < nodes.length; a++) weights[a] = atPoints.covariance(known + i, nodes[a]);
    forwardInto(weights, factor, nodes.length);
    variances[i] = Math.max(0, atPoints.variance - dot(weights, weights));
    backwardInto(weights, factor, nodes.length);
  }
  return { weights: { ...stencils, values }, variances };
}
