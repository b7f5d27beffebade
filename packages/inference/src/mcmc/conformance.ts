import { createRandom } from "@graph-matern/core";
import { average, concatenate, diagnoseChains, variance } from "./diagnostics.js";
import { type Position, type Sampler, type SamplerTarget, standardNormal, type Whitened } from "./sampler.js";

// A model whose posterior is known: θ ~ N(0, 1), uᵢ ~ N(0, eᶿ), and yᵢ ~ N(uᵢ, 1/PRECISION).
const DATA = Float64Array.of(2, -1);
const PRECISION = 2;

const logNormal = (x: number, mean: number, variance: number): number =>
  -0.5 * ((x - mean) ** 2 / variance + Math.log(variance));

const logJoint = (theta: number, field: Float64Array): number =>
  field.reduce(
    (sum, u, i) => sum + logNormal(u, 0, Math.exp(theta)) + logNormal(DATA[i], u, 1 / PRECISION),
    0,
  );

const logEvidence = (theta: number): number =>
  DATA.reduce((sum, y) => sum + logNormal(y, 0, Math.exp(theta) + 1 / PRECISION), 0);

/** Against the posterior that the data would give if they had this precision. */
function whitenAt(theta: number, precision: number): Whitened {
  const variance = 1 / (Math.exp(-theta) + precision);
  const center = DATA.map((y) => y * precision * variance);
  return {
    size: DATA.length,
    center,
    latent: (white) => center.map((mean, i) => mean + Math.sqrt(variance) * white[i]),
    logWeight: (latent) =>
      latent.reduce((sum, u, i) => sum - logNormal(u, center[i], variance), logJoint(theta, latent)),
  };
}

const target: SamplerTarget = {
  names: ["logVariance"],
  logarithmic: [true],
  reference: "posterior",
  covariance: Float64Array.of(1),
  start: (random) => Float64Array.of(random.normal()),
  logHyperprior: ([theta]) => -0.5 * theta * theta,
  // The approximation is poor on purpose, so that a sampler which ignores the weight fails.
  whiten: ([theta], reference) => whitenAt(theta, reference === "prior" ? 0 : PRECISION / 3),
  logEvidence: ([theta]) => logEvidence(theta),
  drawFields([theta], random) {
    const latent = whitenAt(theta, PRECISION).latent(standardNormal(DATA.length, random));
    return { latent, logDensity: (point) => logJoint(point[0], latent) };
  },
};

/** Each with its expectation given θ, under which uᵢ is normal with the given mean and variance. */
const QUANTITIES: {
  name: string;
  read(at: Position): number;
  given(theta: number, mean: number, variance: number): number;
}[] = [
  { name: "the hyperparameter", read: ({ point }) => point[0], given: (theta) => theta },
  { name: "the hyperparameter's square", read: ({ point }) => point[0] ** 2, given: (theta) => theta ** 2 },
  { name: "the field", read: ({ latent }) => latent[0], given: (_, mean) => mean },
  {
    name: "the field's squared residual",
    read: ({ latent }) => (latent[0] - DATA[0]) ** 2,
    given: (_, mean, variance) => (mean - DATA[0]) ** 2 + variance,
  },
];

function exactMean(given: (typeof QUANTITIES)[number]["given"]): number {
  let sum = 0;
  let mass = 0;
  for (let theta = -8; theta <= 8; theta += 0.1) {
    const weight = Math.exp(logEvidence(theta) - 0.5 * theta * theta);
    const variance = 1 / (Math.exp(-theta) + PRECISION);
    sum += weight * given(theta, DATA[0] * PRECISION * variance, variance);
    mass += weight;
  }
  return sum / mass;
}

/** For each quantity, its values along one chain. */
function run(sampler: Sampler, chain: number, warmup: number, iterations: number): Float64Array[] {
  const random = createRandom(0, chain);
  const state = sampler.init({ target, random, warmup });
  const series = QUANTITIES.map(() => new Float64Array(iterations));
  for (let t = -warmup; t < iterations; t++) {
    sampler.step(state, { target, random, warmup: Math.max(0, -t) });
    if (t >= 0) for (const [q, { read }] of QUANTITIES.entries()) series[q][t] = read(state);
  }
  return series;
}

/** A sampler that is worth fewer draws could not be told from a wrong one. */
const LEAST_ESS = 100;
const RUN = { chains: [0, 1, 2, 3], warmup: 500, iterations: 4000 };
const STANDARD_ERRORS = 5;

function checkDraws(sampler: Sampler): string[] {
  const [first, again] = [0, 0].map((chain) => concatenate(run(sampler, chain, 10, 20)));
  if (!first.every(Number.isFinite)) return ["its point or its latent values are not finite numbers"];
  if (first.some((x, t) => x !== again[t])) return ["the same seed gives different draws"];
  const chains = RUN.chains.map((chain) => run(sampler, chain, RUN.warmup, RUN.iterations));
  return QUANTITIES.flatMap(({ name, given }, q) => {
    const series = chains.map((chain) => chain[q]);
    const { bulkEss } = diagnoseChains(series);
    if (!(bulkEss >= LEAST_ESS))
      return [
        `${name} hardly moves: ${RUN.chains.length * RUN.iterations} steps are worth ${Math.floor(bulkEss)} draws`,
      ];
    const values = concatenate(series);
    const got = average(values);
    const want = exactMean(given);
    if (Math.abs(got - want) <= STANDARD_ERRORS * Math.sqrt(variance(values) / bulkEss)) return [];
    return [`the mean of ${name} is ${got.toFixed(3)} where ${want.toFixed(3)} is exact`];
  });
}

/**
 * Runs a sampler on a small model whose posterior is known, and compares within five Monte Carlo standard errors.
 * Returns the problems found; none if it conforms.
 */
export function checkSampler(sampler: Sampler): string[] {
  if (typeof sampler?.name !== "string" || !sampler.name) return ["it has no name"];
  if (typeof sampler.init !== "function" || typeof sampler.step !== "function")
    return ["it needs init and step"];
  try {
    return checkDraws(sampler);
  } catch (error) {
    return [`it throws: ${error instanceof Error ? error.message : error}`];
  }
}
