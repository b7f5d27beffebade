import { checkpoint, type Random, type RunOptions } from "@graph-matern/core";
import type { BoundLikelihood } from "@graph-matern/likelihoods";
import type { Posterior } from "../posterior.js";

export type Forecaster = Pick<Posterior, "mean" | "sd" | "hyperparameters" | "covarianceWith">;

/** How a new observation on each row bears on its predictor, by the best linear approximation. */
export interface Sensitivity {
  /** The variance of a Gaussian observation of the predictor that would be as informative. */
  readonly noise: Float64Array;
  /** What a unit of the predictor's variance costs: 1, or for labels the variance it gives their probability. */
  readonly cost: Float64Array;
}

/** `calibrated` gives a class's probability on a row, where that is better known than from its own field alone. */
export function sensitivityOf(
  posterior: Forecaster,
  likelihood: BoundLikelihood,
  rows: Int32Array,
  calibrated?: (row: number) => number,
): Sensitivity {
  const parameters = Float64Array.from(likelihood.parameters, ({ name }) => posterior.hyperparameters[name]);
  const { mean, sd } = posterior;
  const noise = new Float64Array(mean.length);
  const cost = new Float64Array(mean.length);
  for (const row of rows) {
    const step = 0.05 * Math.min(sd[row], likelihood.predictorScale);
    const [below, here, above] = [-step, 0, step].map((by) =>
      likelihood.moments(row, mean[row] + by, sd[row], parameters),
    );
    // By Stein's lemma, Cov(observation, predictor) is this slope times the predictor's variance.
    // A label that calibration makes surer has less variance, and its probability moves less, in proportion.
    const doubt = calibrated ? Math.min(1, (calibrated(row) * (1 - calibrated(row))) / here.variance) : 1;
    const slope = (doubt * (above.mean - below.mean)) / (2 * step) || 0;
    // Noise without a variance (Student's t of few degrees) is counted as the prior's whole spread.
    const total = Number.isFinite(here.variance)
      ? (doubt * here.variance) / slope ** 2
      : sd[row] ** 2 + likelihood.predictorScale ** 2;
    noise[row] = total > 0 ? Math.max(total - sd[row] ** 2, 1e-9 * total) : Number.POSITIVE_INFINITY;
    cost[row] = likelihood.response === "binary" ? slope ** 2 : 1;
  }
  return { noise, cost };
}

/** `count` of the rows, without replacement and with chances in proportion to `weight`; ascending. */
export function sampleRows(
  rows: Int32Array,
  count: number,
  weight: (row: number) => number,
  random: Random,
): Int32Array {
  if (rows.length <= count) return rows;
  const keys = Float64Array.from(rows, (row) => -Math.log(random.uniform()) / Math.max(weight(row), 1e-300));
  const order = Int32Array.from(rows.keys()).sort((a, b) => keys[a] - keys[b]);
  return order
    .slice(0, count)
    .map((index) => rows[index])
    .sort();
}

const BLOCK_ENTRIES = 2 ** 23;

/** For each candidate, its covariance with the rows `kept`. */
export function covarianceColumns(
  posterior: Forecaster,
  candidates: Int32Array,
  kept: Int32Array,
  run: RunOptions,
): Float64Array[] {
  const width = Math.ceil(BLOCK_ENTRIES / posterior.mean.length);
  const columns: Float64Array[] = [];
  for (let first = 0; first < candidates.length; first += width) {
    checkpoint(run, "Weighing the candidates", first, candidates.length);
    const part = candidates.slice(first, first + width);
    const block = posterior.covarianceWith(part);
    for (let k = 0; k < part.length; k++)
      columns.push(Float64Array.from(kept, (row) => block[row * part.length + k]));
  }
  return columns;
}
