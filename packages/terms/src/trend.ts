import type { LatentComponent } from "@graph-matern/components";
import { type Hyperparameter, requireKnownOptions } from "@graph-matern/core";
import { randomEffect } from "./random-effect.js";
import { type AutoregressionOptions, autoregression } from "./time/autoregression.js";

export interface TrendOptions extends AutoregressionOptions {
  /** Learned when left out. */
  readonly sd?: Hyperparameter;
}

/** One series that all sites share, with the covariance sd² · persistence^|t − t′|. Its unknowns are its knots. */
export function trend(name: string, options: TrendOptions): LatentComponent {
  requireKnownOptions("trend", options, ["times", "knots", "persistence", "timeScale", "sd"]);
  const { sd, ...inTime } = options;
  return autoregression(
    randomEffect(name, { levelOfSite: new Int32Array(options.times.length), sd }),
    inTime,
  );
}
