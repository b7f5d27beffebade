import type { Posterior } from "@graph-matern/inference";
import type { Dataset } from "../data/dataset.js";
import { linkedValues } from "../response/scale.js";
import { hasTies } from "../response/ties.js";
import type { Settings } from "../settings/settings.js";
import { type FittedModel, type ModelSearch, STRONG, TIE } from "./model-search.js";
import { without } from "./moves.js";
import type { Scope, StepLimits } from "./scope.js";
import { affords } from "./scope.js";

const LIMITS: Record<"amplitude" | "tau", StepLimits> = {
  amplitude: { observed: 100, work: 250_000 },
  tau: { observed: 300, work: 60_000 },
};

/** About this many observations inform one mode. */
const OBSERVATIONS_PER_MODE = 30;
export const FEWEST_MODES = 8;
const MOST_MODES = 60;
/** The modes' values at all nodes must not outweigh the factor in time or memory. */
export const MOST_BASIS_ENTRIES = 3e6;

/** Where a local spread will see to the variances, a varying field is worth its cost only up to this many observations… */
const MOST_BESIDE_LOCAL_SPREAD = 2000;
/** …and only if it lowers the leave-one-out squared error to this share. */
const BETTER_MEANS = 0.9;
/** A varying field may move no prediction by more than this many sds of the predictions that it replaces. */
const FARTHEST_MOVE = 3;

/** Whether the noise is normal and learned, and no setting pins the variances to a stated model. */
export function takesSpread(dataset: Dataset, settings: Settings): boolean {
  const {
    likelihood = "gaussian",
    noise,
    likelihoodOptions,
    smoothness,
    tau,
    kappa,
    amplitude,
    rescale,
  } = settings;
  const given = [noise, likelihoodOptions?.noise, smoothness, tau, kappa, amplitude, rescale];
  const perRow = [dataset.noise, dataset.tau, dataset.kappa];
  return (
    likelihood === "gaussian" &&
    !dataset.target?.labels &&
    [...given, ...perRow].every((x) => x === undefined)
  );
}

/** It needs places, and few enough coordinates that near rows are alike. */
export function takesLocalSpread(dataset: Dataset, settings: Settings): boolean {
  const { sites } = dataset;
  const hasPlaces = (sites.kind === "coordinates" || sites.kind === "lonlat") && sites.dimension <= 3;
  return hasPlaces && settings.nonstationary === undefined && takesSpread(dataset, settings);
}

function modesFor(observed: number, nodes: number): number {
  const most = Math.min(observed / OBSERVATIONS_PER_MODE, MOST_MODES, MOST_BASIS_ENTRIES / nodes);
  return Math.round(Math.max(FEWEST_MODES, most));
}

/** Of each observed row, on the scale of the predictor. A censored row has none, and counts as 0. */
export function leftOutErrors({ model, posterior }: FittedModel): Float64Array {
  const { rows, mean } = (posterior as Posterior).leaveOneOut;
  const { values, censored } = model.observations;
  const linked = linkedValues(model.likelihood, values);
  const isExact = (row: number): boolean => !censored?.[row] && !(model.response.scale && values[row] === 0);
  return mean.map((predicted, j) => (isExact(rows[j]) ? linked[rows[j]] - predicted : 0));
}

const leftOutSquares = (fitted: FittedModel): number =>
  leftOutErrors(fitted).reduce((sum, error) => sum + error * error, 0);

/** An amplitude multiplies the field's level along with its detail, so where it changes fast the mean can overshoot. */
function overshoots({ posterior: varying }: FittedModel, { posterior: before }: FittedModel): boolean {
  const noise = before.hyperparameters.noise ?? 0;
  return before.mean.some(
    (mean, row) => Math.abs(varying.mean[row] - mean) > FARTHEST_MOVE * Math.hypot(before.sd[row], noise),
  );
}

/** Lets the first field's amplitude vary from place to place; or τ in its place, once the amplitude has won. */
export async function tryVarying(
  search: ModelSearch,
  scope: Scope,
  nonstationary: "tau" | "amplitude",
): Promise<boolean> {
  const { best, problem } = search;
  const { model, posterior } = best;
  const [first, ...rest] = model.structure.fields;
  if (!first || !scope.mayVary || !affords(search, scope, LIMITS[nonstationary])) return false;
  if (nonstationary === "tau" && first.nonstationary !== "amplitude") return false;
  const isLocal = takesLocalSpread(problem.dataset, problem.settings);
  // Equal values side by side would drive the amplitude there to zero.
  if ((isLocal && scope.observed > MOST_BESIDE_LOCAL_SPREAD) || hasTies(model)) return false;

  const modes = modesFor(scope.observed, model.domain.laplacian.size);
  const fields = [{ ...first, nonstationary, modes }, ...rest];
  const isFirst = first.nonstationary === "none";
  const margin = isFirst ? STRONG : TIE;
  const fitted = await search.fit({
    ...search.vary({ fields }, without(posterior.hyperparameters, /Mode/)),
    margin,
  });
  if (!fitted) return false;
  const wins = search.scores(fitted).logMarginal > search.scores(best).logMarginal + margin;
  const isNeedless = (): boolean =>
    isLocal && leftOutSquares(fitted) > (isFirst ? BETTER_MEANS : 1) * leftOutSquares(best);
  // The list of candidates is ordered by evidence, so one that is turned down on other grounds stays off it.
  return wins && (isNeedless() || overshoots(fitted, best)) ? false : search.consider(fitted, margin);
}
