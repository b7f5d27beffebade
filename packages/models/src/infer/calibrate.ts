import type { RunOptions } from "@graph-matern/core";
import { selectPoints } from "@graph-matern/graphs";
import type { InlaPosterior, Posterior } from "@graph-matern/inference";
import { isJoint, logNormalDistribution } from "@graph-matern/likelihoods";
import { selectRows } from "@graph-matern/sparse-linalg";
import { takesLocalSpread, takesSpread } from "../choose/spread.js";
import type { Dataset, PointSites } from "../data/dataset.js";
import type { AnyPosterior } from "../model/mode.js";
import type { Model } from "../model/model.js";
import { bindFitted } from "../response/bind.js";
import { learnLocalSpread, type Residuals } from "../response/local-spread.js";
import { linkedValues } from "../response/scale.js";
import { capped, type Spread, spreadAt, spreadPoints } from "../response/spread.js";
import { learnStationSpread } from "../response/station-spread.js";
import { hasTies } from "../response/ties.js";
import type { Settings } from "../settings/settings.js";

/**
 * Hyperparameters at their mode are taken as known, and intervals then lack about this much variance for each of them,
 * over the number of observations: a share for the error that they add, and as much by which they hide it.
 */
const WIDENING_PER_HYPERPARAMETER = 3;
/** A range, an amplitude and a noise. */
const HYPERPARAMETERS = 3;
/** A smaller factor than this is not worth departing from the model for. */
const LEAST_WIDENING = 1.02;
/** A log-normal's mean grows like exp(variance / 2), so this keeps a few large residuals from raising it by over 16%. */
const MOST_ADDED_ON_LOG_SCALE = 0.3;

/** E[r² | r < z] for a standard normal r, and a weight that falls to 0 as that event becomes certain. */
function censoredSquare(z: number): { square: number; weight: number } {
  const logChance = logNormalDistribution(z);
  const ratio = Math.exp(-0.5 * z * z - logChance) / Math.sqrt(2 * Math.PI);
  return { square: 1 - z * ratio, weight: Math.min(1, -2 * Math.expm1(logChance)) };
}

function residualsOf(
  model: Model,
  { leaveOneOut, hyperparameters }: Posterior,
  sites: PointSites,
): Residuals {
  const { likelihood, observations, structure, response } = model;
  const { rows, mean, sd } = leaveOneOut;
  const values = linkedValues(likelihood, observations.values);
  const [squares, weights, variances] = [0, 1, 2].map(() => new Float64Array(rows.length));
  rows.forEach((row, j) => {
    // A row that the others cannot predict says nothing, and keeps the weight 0.
    const isPredicted = Number.isFinite(sd[j]);
    variances[j] = (isPredicted ? sd[j] ** 2 : 0) + hyperparameters.noise ** 2;
    if (!isPredicted) return;
    const z = (values[row] - mean[j]) / Math.sqrt(variances[j]);
    const side =
      observations.censored?.[row] || Number(response.scale !== undefined && observations.values[row] === 0);
    const known = side ? censoredSquare(side * z) : { square: z * z, weight: 1 };
    squares[j] = known.square;
    weights[j] = known.weight;
  });
  return { points: selectPoints(spreadPoints(sites, structure.scales), rows), squares, weights, variances };
}

/** The same posterior with each row's departure from its mean stretched. `model` has the noise stretched to match. */
function stretched(model: Model, posterior: Posterior | InlaPosterior, stretch: Float64Array): Posterior {
  const { mean, hyperparameters } = posterior;
  const rowOf = (block: Float64Array, at: number): number => Math.floor((at * mean.length) / block.length);
  const times = (block: Float64Array): Float64Array => block.map((x, at) => x * stretch[rowOf(block, at)]);
  const about = (block: Float64Array): Float64Array =>
    block.map((x, at) => x + (x - mean[rowOf(block, at)]) * (stretch[rowOf(block, at)] - 1));
  const sd = times(posterior.sd);
  return {
    ...posterior,
    ...("lower" in posterior && { lower: about(posterior.lower), upper: about(posterior.upper) }),
    sd,
    predictive(asked) {
      const { bound, parameters } = bindFitted(model.likelihood, model.observations, hyperparameters);
      return bound.predictive(mean, sd, parameters, asked);
    },
    draw: (count, seed) => about(posterior.draw(count, seed)),
    covarianceWith: (rows) =>
      times(posterior.covarianceWith(rows)).map((entry, at) => entry * stretch[rows[at % rows.length]]),
    covarianceTimes: (block) => times(posterior.covarianceTimes(times(block))),
  };
}

/** Gives a fit whose settings leave its variances open the spread that its data call for. */
export function calibrate(
  { dataset, settings }: { readonly dataset: Dataset; readonly settings: Settings },
  fitted: { readonly model: Model; readonly posterior: AnyPosterior },
  run: RunOptions,
): { model: Model; posterior: AnyPosterior } {
  const { model, posterior } = fitted;
  if (!takesSpread(dataset, settings) || "byClass" in posterior || !("leaveOneOut" in posterior))
    return fitted;
  if (isJoint(model.likelihood) || model.response.kind !== "number") return fitted;
  const { rows } = posterior.leaveOneOut;
  const needed = 1 + (WIDENING_PER_HYPERPARAMETER * HYPERPARAMETERS) / rows.length;
  const widening = needed >= LEAST_WIDENING && settings.inference !== "inla" ? needed : 1;
  // Ties have no error, which would pass for a field that is calm there.
  const sites =
    takesLocalSpread(dataset, settings) && !hasTies(model) ? (dataset.sites as PointSites) : undefined;
  const residuals = sites && residualsOf(model, posterior, sites);
  const times = dataset.time && selectRows(dataset.time.values, rows);
  const learned =
    residuals && ((times && learnStationSpread(residuals, times)) ?? learnLocalSpread(residuals, run));
  if (!learned && widening === 1) return fitted;

  const { scale } = model.response;
  const mostAdded =
    learned && scale?.power === 0 ? MOST_ADDED_ON_LOG_SCALE * (scale.pivot ?? 1) ** 2 : undefined;
  const spread: Spread = {
    widening,
    local: learned && { ...learned.local, mostAdded },
    scales: learned && model.structure.scales,
  };
  const { noise, stretch } = spreadAt(
    spread,
    sites,
    { sd: posterior.sd, noise: posterior.hyperparameters.noise },
    run,
  );
  // Leave-one-out keeps the hyperparameters that all rows gave, so their error does not show in it.
  const leftOut = Float64Array.from(rows, (row, j) =>
    learned ? Math.sqrt(capped(learned.leftOut[j], residuals.variances[j], mostAdded)) || stretch[row] : 1,
  );
  const calibrated = {
    ...model,
    observations: { ...model.observations, noise },
    spread: { ...spread, leftOut },
  };
  return { model: calibrated, posterior: stretched(calibrated, posterior, stretch) };
}
