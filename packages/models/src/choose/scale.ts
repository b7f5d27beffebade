import { createRandom, InputError, logNormal } from "@graph-matern/core";
import { average } from "../data/arrays.js";
import { hasPoints, knownRows, requireTarget } from "../data/dataset.js";
import { selectDataset } from "../data/select.js";
import { CENSORING_SAMPLERS } from "../response/scale.js";
import type { ScaleStructure } from "../structure/scale.js";
import {
  type FittedModel,
  ModelSearch,
  type Proposal,
  type SearchProblem,
  STRONG,
  TIE,
} from "./model-search.js";
import type { Scope } from "./scope.js";

// The power of a Box–Cox scale is learned with the first guess's other hyperparameters, by the evidence in the target's
// units, and then rounded to a root or the logarithm, whose predictions have closed forms. Every such scale agrees with
// the target in level and slope at one pivot, so hyperparameters carry over from one to the next, and a flat prior on
// the coefficients means the same on all.

const POWERS = [1, 1 / 2, 1 / 3, 1 / 4, 0];
/** Zeros have no logarithm. This root comes near it. */
const LEAST_POWER_WITH_ZEROS = 1 / 8;
const POWER_PRIOR = logNormal(0.4, 2);
/** The power need only be known to the nearest rung. */
const PILOT_ITERATIONS = 15;
/** They show the power to within about 0.03. */
const PILOT_ROWS = 1200;
const FEWEST_OBSERVATIONS = 10;
/** Fewer distinct positive values than this show no shape. */
const FEWEST_DISTINCT = 5;
/** With a smaller sd of their logarithms, the values look the same on every scale. */
const LEAST_LOG_SD = 0.15;
/** Up to this many observations the power is uncertain, and a transform must beat the plain scale in a fit of its own. */
const FEW_OBSERVATIONS = 1000;
/** Positive values this few sds above zero keep the floor at zero even on the plain scale. */
const NEAR_ZERO = 3;

interface Shape {
  /** The geometric mean of the positive values. */
  readonly pivot: number;
  readonly hasZeros: boolean;
  readonly isNearZero: boolean;
  readonly hasSpread: boolean;
}

/** Whatever is given in the target's units, or about its noise, takes the plain scale for granted. */
function isLeftOpen({ dataset, settings }: Pick<SearchProblem, "dataset" | "settings">): boolean {
  const { transform, likelihood, noise, smoothness, randomSd, mean } = settings;
  // Gibbs's exact draws cannot take censored zeros.
  const isRuledOut =
    settings.sampler !== undefined &&
    !CENSORING_SAMPLERS.includes(settings.sampler) &&
    requireTarget(dataset).values.includes(0);
  const given = [transform, likelihood, noise, smoothness, randomSd, dataset.noise];
  return given.every((value) => value === undefined) && mean !== "zero" && !isRuledOut;
}

const sdOf = (values: Float64Array, mean = average(values)): number =>
  Math.sqrt(average(values.map((value) => (value - mean) ** 2)));

function hasDistinct(values: Float64Array, count: number): boolean {
  const distinct = new Set<number>();
  return values.some((value) => distinct.add(value).size >= count);
}

/** Nothing, if no scale but the plain one can suit the values. */
function shapeOf(all: Float64Array): Shape | undefined {
  const values = all.filter((value) => !Number.isNaN(value));
  const positive = values.filter((value) => value > 0);
  if (values.length < FEWEST_OBSERVATIONS || values.some((value) => value < 0) || !hasDistinct(positive, 2)) {
    return undefined;
  }
  const logs = positive.map(Math.log);
  const hasZeros = positive.length < values.length;
  const hasSpread = hasDistinct(positive, FEWEST_DISTINCT) && sdOf(logs) > LEAST_LOG_SD;
  if (!hasZeros && !hasSpread) return undefined;
  const isNearZero = average(values) < NEAR_ZERO * sdOf(values);
  return { pivot: Math.exp(average(logs)), hasZeros, isNearZero, hasSpread };
}

function nearestPower(learned: number, { hasZeros }: Shape): number {
  const powers = hasZeros ? POWERS.with(-1, LEAST_POWER_WITH_ZEROS) : POWERS;
  return powers.reduce((a, b) => (Math.abs(b - learned) < Math.abs(a - learned) ? b : a));
}

/** The nearest scale that all the target's values allow, to one that was chosen on some of them. */
export function scaleForAll(
  scale: ScaleStructure | undefined,
  problem: Pick<SearchProblem, "dataset" | "settings">,
): ScaleStructure | undefined {
  const { values, labels } = requireTarget(problem.dataset);
  const shape = labels || !isLeftOpen(problem) ? undefined : shapeOf(values);
  if (!shape?.hasZeros) return shape && scale;
  return { pivot: shape.pivot, ...scale, power: scale ? scale.power || LEAST_POWER_WITH_ZEROS : 1 };
}

/** Nothing, where the numbers fail, or where a covariate separates the zeros from the rest. */
async function fitOrFail(search: ModelSearch, proposal: Proposal): Promise<FittedModel | undefined> {
  try {
    return await search.fit(proposal);
  } catch (error) {
    if (error instanceof InputError && error.code === "separated-data") return undefined;
    throw error;
  }
}

/** A search on some of the observed rows, at random. Nothing where all are few, or are needed to keep their order. */
function onFewerRows({ problem }: ModelSearch): ModelSearch | undefined {
  const { dataset } = problem;
  const observed = knownRows(requireTarget(dataset).values);
  const hasTerms = [dataset.random, dataset.smooth, dataset.varying].some((columns) => columns?.length);
  if (observed.length < 2 * PILOT_ROWS || !hasPoints(dataset.sites) || dataset.time || hasTerms)
    return undefined;
  const rows = createRandom(0)
    .permutation(observed.length)
    .slice(0, PILOT_ROWS)
    .map((j) => observed[j])
    .sort();
  return new ModelSearch({ ...problem, dataset: selectDataset(dataset, rows) });
}

/** The first guess with its power learned. */
async function fitPilot(
  search: ModelSearch,
  { guess, start }: Scope,
  { pivot }: Shape,
): Promise<FittedModel | undefined> {
  const structure = { ...guess, scale: { power: POWER_PRIOR, pivot } };
  const proposal = { structure, start, maxIterations: PILOT_ITERATIONS };
  const onSample = await onFewerRows(search)
    ?.fit(proposal)
    .catch((error) => {
      // The sample may lack a category, or a covariate's second value.
      if (error instanceof InputError) return undefined;
      throw error;
    });
  return onSample ?? fitOrFail(search, proposal);
}

interface ScaleChoice {
  readonly scale: ScaleStructure | undefined;
  /** The plain scale, or with values near zero, that with a floor. */
  readonly plain: ScaleStructure | undefined;
  readonly pilot?: FittedModel;
}

/** Nothing, unless the settings leave the scale open and no value is negative. */
export async function learnScale(search: ModelSearch, scope: Scope): Promise<ScaleChoice | undefined> {
  const isOpen = !scope.isLabels && !scope.guess.scale && isLeftOpen(search.problem);
  const shape = isOpen ? shapeOf(requireTarget(search.problem.dataset).values) : undefined;
  if (!shape) return undefined;
  const { pivot, hasZeros, isNearZero, hasSpread } = shape;
  const plain = hasZeros || isNearZero ? { power: 1, pivot } : undefined;
  const pilot = hasSpread ? await fitPilot(search, scope, shape) : undefined;
  const power = pilot ? nearestPower(pilot.posterior.hyperparameters.power, shape) : 1;
  return { scale: power < 1 ? { power, pivot } : plain, plain, pilot };
}

/** Fits the first guess on the scale that suits the target, if that is open. Returns whether the search then has a model. */
export async function chooseScale(search: ModelSearch, scope: Scope): Promise<boolean> {
  const choice = await learnScale(search, scope);
  if (!choice) return false;
  const { scale, plain, pilot } = choice;
  const start = pilot?.posterior.hyperparameters ?? scope.start;
  const isWhole = pilot?.model.observations.values.length === search.problem.dataset.rowCount;
  const fitOn = (each: ScaleStructure | undefined): Promise<FittedModel | undefined> =>
    fitOrFail(search, {
      structure: { ...scope.guess, scale: each },
      start,
      domain: isWhole ? pilot.model.domain : undefined,
    });
  const fitted = await fitOn(scale);
  if (scale !== plain && scope.observed <= FEW_OBSERVATIONS) search.consider(await fitOn(plain), TIE);
  search.consider(fitted, plain ? TIE : STRONG);
  return search.hasModel;
}
