import { InputError, logNormal } from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { average } from "../data/arrays.js";
import { requireTarget } from "../data/dataset.js";
import type { ScaleStructure } from "../structure/scale.js";
import { type FittedModel, type ModelSearch, type SearchProblem, STRONG, TIE } from "./model-search.js";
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
function isLeftOpen({ dataset, settings }: SearchProblem): boolean {
  const { transform, likelihood, noise, smoothness, randomSd, mean } = settings;
  const given = [transform, likelihood, noise, smoothness, randomSd, dataset.noise];
  return given.every((value) => value === undefined) && mean !== "zero";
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
  problem: SearchProblem,
): ScaleStructure | undefined {
  const { values, labels } = requireTarget(problem.dataset);
  const shape = labels || !isLeftOpen(problem) ? undefined : shapeOf(values);
  if (!shape?.hasZeros) return shape && scale;
  return { pivot: shape.pivot, ...scale, power: scale ? scale.power || LEAST_POWER_WITH_ZEROS : 1 };
}

/** Whether a zero of the target will be taken as censored. */
export function censorsZeros(problem: SearchProblem): boolean {
  return problem.settings.transform === "sqrt" || scaleForAll(undefined, problem) !== undefined;
}

/**
 * Fits the first guess on the scale that suits the target, if the settings leave that open and no value is negative.
 * Returns whether the search then has a model.
 */
export async function chooseScale(search: ModelSearch, scope: Scope): Promise<boolean> {
  if (scope.isLabels || !isLeftOpen(search.problem)) return false;
  const shape = shapeOf(requireTarget(search.problem.dataset).values);
  if (!shape) return false;
  const scaleAt = (power: ScaleStructure["power"]): ScaleStructure | undefined =>
    power === 1 && !shape.hasZeros && !shape.isNearZero ? undefined : { power, pivot: shape.pivot };
  const fitAt = async (
    power: ScaleStructure["power"],
    from?: FittedModel,
    maxIterations?: number,
  ): Promise<FittedModel | undefined> => {
    const start: Hyperparameters | undefined = from?.posterior.hyperparameters ?? scope.start;
    const structure = { ...scope.guess, scale: scaleAt(power) };
    try {
      return await search.fit({ structure, start, domain: from?.model.domain, maxIterations });
    } catch (error) {
      // A covariate may separate the zeros from the rest, which the plain scale does not mind.
      if (error instanceof InputError && error.code === "separated-data") return undefined;
      throw error;
    }
  };

  const pilot = shape.hasSpread ? await fitAt(POWER_PRIOR, undefined, PILOT_ITERATIONS) : undefined;
  const power = pilot ? nearestPower(pilot.posterior.hyperparameters.power, shape) : 1;
  const fitted = await fitAt(power, pilot);
  if (power < 1 && scope.observed <= FEW_OBSERVATIONS) search.consider(await fitAt(1, pilot), TIE);
  search.consider(fitted, scaleAt(1) ? TIE : STRONG);
  return search.hasModel;
}
