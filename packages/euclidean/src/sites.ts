import type { Interpolation } from "@graph-matern/components";
import type { RunOptions } from "@graph-matern/core";
import { type CscMatrix, transpose } from "@graph-matern/sparse-linalg";
import type { MaternKernel } from "./kernel.js";
import { krigeOnStencils, krigingStencils } from "./kriging.js";
import { once } from "./once.js";
import type { Unknowns } from "./unknowns.js";

export interface SiteReader {
  /** Sites × unknowns. */
  readonly projection: CscMatrix;
  interpolation(kernels: readonly MaternKernel[]): Interpolation;
}

const varianceOf = (kernels: readonly MaternKernel[]): number =>
  kernels.reduce((sum, { sd }) => sum + sd * sd, 0);

/** A site that is an unknown reads it, and any other its column of `weights`. */
function projectionOf({ size, pointOfSite }: Unknowns, weights: CscMatrix): CscMatrix {
  const lengthOf = (point: number): number =>
    point < size ? 1 : weights.columnStart[point - size + 1] - weights.columnStart[point - size];
  const columnStart = new Int32Array(pointOfSite.length + 1);
  for (const [site, point] of pointOfSite.entries())
    columnStart[site + 1] = columnStart[site] + lengthOf(point);
  const rowIndex = new Int32Array(columnStart[pointOfSite.length]);
  const values = new Float64Array(rowIndex.length).fill(1);
  for (const [site, point] of pointOfSite.entries()) {
    rowIndex[columnStart[site]] = point;
    if (point < size) continue;
    const from = weights.columnStart[point - size];
    rowIndex.set(weights.rowIndex.subarray(from, from + lengthOf(point)), columnStart[site]);
    values.set(weights.values.subarray(from, from + lengthOf(point)), columnStart[site]);
  }
  return transpose({ rows: size, columns: pointOfSite.length, columnStart, rowIndex, values });
}

/**
 * Unobserved sites are kriged only when they are predicted; until then the projection holds the plain mean of their
 * stencils. Observed ones are kriged at once, under fixed ranges, and their residuals count as noise.
 */
export function siteReader(
  unknowns: Unknowns,
  start: readonly MaternKernel[],
  stencilSize: number,
  run: RunOptions,
): SiteReader {
  const { points, size, pointOfSite, isObserved } = unknowns;
  const stencils = krigingStencils(points, size, start[0], stencilSize, run);
  const atStart = once(() => krigeOnStencils(points, start, stencils, run));
  const isReduced = isObserved.includes(1, size);
  const averages = { ...stencils, values: stencils.values.fill(1 / Math.min(stencilSize, size)) };
  const projection = projectionOf(unknowns, isReduced ? atStart().weights : averages);
  return {
    projection,
    interpolation(kernels) {
      const { weights, variances } = isReduced ? atStart() : krigeOnStencils(points, kernels, stencils, run);
      const scale = isReduced ? varianceOf(kernels) / varianceOf(start) : 1;
      return {
        weights: isReduced ? undefined : projectionOf(unknowns, weights).values,
        residualVariances: Float64Array.from(pointOfSite, (point) =>
          point < size || isObserved[point] ? 0 : scale * variances[point - size],
        ),
      };
    },
  };
}
