import { createRandom, type Hyperprior, logNormal, type Random } from "@graph-matern/core";
import { euclideanPoints, knnGraph, selfTuning } from "@graph-matern/graphs";
import type { Observations } from "@graph-matern/inference";
import { laplacian, symmetric } from "@graph-matern/laplacians";
import { gaussian, type Likelihood, poisson, probit, studentT } from "@graph-matern/likelihoods";
import { maternPrior, type Prior, samplePrior } from "@graph-matern/matern-prior";

export const NODES = 30;
/** The first so many nodes have a value. */
export const OBSERVED = 24;
const NEIGHBOURS = 5;
const DEGREES_OF_FREEDOM = 4;
/** The field's mean, so that half of the values are censored. */
const DETECTION_LIMIT = 0;

/** Where τ is not learned, it is known to be this median, which makes the grids five times smaller. */
const TAU = logNormal(0.1, 1);
const AMPLITUDE = logNormal(1, 0.5);
const NOISE = logNormal(0.3, 0.7);

/** A kind of data. The simulation draws from the hyperpriors that the fit is given. */
export interface Family {
  readonly name: string;
  readonly hyperpriors: Readonly<Record<string, Hyperprior>>;
  readonly likelihood: Likelihood;
  readonly isGaussian?: boolean;
  /** Values under it are known only to be so. */
  readonly limit?: number;
  value(field: number, noise: number, random: Random): number;
}

/** The arrivals of a unit-rate process before the time `rate`. */
export function poissonCount(rate: number, random: Random): number {
  let count = -1;
  for (let time = 0; time < rate; count++) time -= Math.log(random.uniform());
  return count;
}

function studentDraw(random: Random): number {
  const normals = Array.from({ length: DEGREES_OF_FREEDOM }, () => random.normal());
  return (random.normal() * Math.sqrt(DEGREES_OF_FREEDOM)) / Math.hypot(...normals);
}

const NORMAL_NOISE: Omit<Family, "name"> = {
  hyperpriors: { amplitude: AMPLITUDE, noise: NOISE },
  likelihood: gaussian({ noise: NOISE }),
  value: (field, noise, random) => field + noise * random.normal(),
};

export const FAMILIES: readonly Family[] = [
  {
    name: "Gaussian",
    ...NORMAL_NOISE,
    hyperpriors: { tau: TAU, ...NORMAL_NOISE.hyperpriors },
    isGaussian: true,
  },
  {
    name: "Poisson",
    hyperpriors: { tau: TAU, amplitude: AMPLITUDE },
    likelihood: poisson(),
    value: (field, _, random) => poissonCount(Math.exp(field), random),
  },
  {
    name: "student-t",
    hyperpriors: NORMAL_NOISE.hyperpriors,
    likelihood: studentT({ noise: NOISE, degreesOfFreedom: DEGREES_OF_FREEDOM }),
    value: (field, noise, random) => field + noise * studentDraw(random),
  },
  {
    name: "separated labels",
    hyperpriors: { tau: TAU, amplitude: logNormal(20, 1.4) },
    likelihood: probit(),
    value: (field, _, random) => Number(field + random.normal() > 0),
  },
  { name: "censored", ...NORMAL_NOISE, limit: DETECTION_LIMIT },
];

export interface Simulation {
  readonly prior: Prior;
  readonly observations: Observations;
  readonly hyperparameters: Readonly<Record<string, number>>;
  readonly field: Float64Array;
}

function censor(values: Float64Array, limit: number): Observations {
  return {
    values: values.map((value) => Math.max(value, limit)),
    censored: values.map((value) => Number(value < limit)),
  };
}

/** A graph, then hyperparameters, a field and data from the model on it. */
export function simulate(family: Family, seed: number, repeat: number): Simulation {
  const random = createRandom(seed, FAMILIES.indexOf(family), repeat);
  const points = euclideanPoints(
    new Float64Array(2 * NODES).map(() => random.uniform()),
    2,
  );
  const operator = laplacian(knnGraph(points, { k: NEIGHBOURS, kernel: selfTuning() }), symmetric());
  const { tau = TAU.median, amplitude } = family.hyperpriors;
  const prior = maternPrior(operator, { smoothness: 2, tau, amplitude });
  const hyperparameters = Object.fromEntries(
    Object.entries(family.hyperpriors).map(([name, { median, spread }]) => [
      name,
      median * Math.exp(spread * random.normal()),
    ]),
  );
  const field = samplePrior(prior, {
    draws: 1,
    seed: random.integer(2 ** 30),
    hyperparameters: { tau: hyperparameters.tau ?? TAU.median, amplitude: hyperparameters.amplitude },
  });
  const values = field.map((level, node) =>
    node < OBSERVED ? family.value(level, hyperparameters.noise, random) : Number.NaN,
  );
  const observations = family.limit === undefined ? { values } : censor(values, family.limit);
  return { prior, observations, hyperparameters, field };
}
