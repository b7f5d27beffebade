import type { RunOptions } from "@graph-matern/core";
import type { Points } from "@graph-matern/graphs";
import * as v from "valibot";
import type { PointSites } from "../data/dataset.js";
import { floats } from "../data/schemas.js";
import { pointsOf } from "../domain/layout.js";
import { type LocalSpread, localFactors } from "./local-spread.js";

/** What a default fit with normal noise multiplies the variances of its predictions by. It is saved with the fit. */
export interface Spread {
  /** For the error in the hyperparameters, which matters on few observations. */
  readonly widening: number;
  readonly local?: LocalSpread;
  /** What the coordinates were divided by, to give the points of `local`. */
  readonly scales?: readonly number[];
}

export const spreadSchema = v.object({
  widening: v.number(),
  local: v.optional(
    v.object({
      points: v.object({ coordinates: floats }),
      factors: floats,
      variances: floats,
      mostAdded: v.optional(v.number()),
      isPerSite: v.optional(v.boolean()),
    }),
  ),
  scales: v.optional(v.array(v.number())),
});

export const spreadPoints = (sites: PointSites, scales?: readonly number[]): Points =>
  pointsOf(sites, { scales });

export const capped = (factor: number, variance: number, mostAdded = Number.POSITIVE_INFINITY): number =>
  Math.min(factor, 1 + mostAdded / variance);

/**
 * The sd of the predictor and of the noise at each of the sites, both stretched by the spread there. Given as each
 * row's known `noise`, the latter takes the place of the likelihood's parameter.
 */
export function spreadAt(
  { widening, local, scales }: Spread,
  sites: PointSites | undefined,
  fitted: { readonly sd: Float64Array; readonly noise: number },
  run: RunOptions = {},
): { sd: Float64Array; noise: Float64Array; stretch: Float64Array } {
  const variances = fitted.sd.map((sd) => sd * sd + fitted.noise ** 2);
  const factors =
    local && sites ? localFactors(local, spreadPoints(sites, scales), variances, run) : variances.fill(1);
  const stretch = factors.map((factor, row) =>
    Math.sqrt(widening * capped(factor, variances[row], local?.mostAdded)),
  );
  return {
    sd: stretch.map((by, row) => by * fitted.sd[row]),
    noise: stretch.map((by) => by * fitted.noise),
    stretch,
  };
}
