import type { Random } from "@graph-matern/core";
import { symmetricEigen } from "@graph-matern/sparse-linalg";
import { gridDesign, gridStep, pickPoint } from "../inla/design.js";
import { type LogPosterior, type NormalFit, normalWith } from "../inla/log-posterior.js";
import type { PointProposal } from "./sampler.js";

/**
 * INLA's grid as a density that is level within each cell. It follows a bent posterior, such as that of a noise
 * and a range which can stand in for each other, where no ellipse does.
 */
export function latticeProposal(
  logPosterior: LogPosterior,
  { size, center, covariance }: NormalFit,
): PointProposal {
  const { values, vectors } = symmetricEigen(covariance, size);
  const normal = normalWith(
    center,
    vectors.map((entry, at) => entry * Math.sqrt(values[at % size])),
  );
  const step = gridStep(size);
  const cellOf = (point: Float64Array): number[] =>
    Array.from(values, (value, k) =>
      Math.round(
        point.reduce((sum, x, i) => sum + vectors[i * size + k] * (x - center[i]), 0) /
          (Math.sqrt(value) * step),
      ),
    );
  const { points } = gridDesign(logPosterior, normal);
  const weights = new Map(points.map(({ point, weight }) => [cellOf(point).join(), weight]));
  return {
    draw(random: Random): Float64Array {
      const { point } = points[pickPoint(points, random)];
      return normal.pointAt(cellOf(point).map((index) => step * (index + random.uniform() - 0.5)));
    },
    logDensity: (point) => Math.log(weights.get(cellOf(point).join()) ?? 0),
  };
}
