import type { Random } from "@graph-matern/core";
import { symmetricEigen } from "@graph-matern/sparse-linalg";
import type { SamplerTarget, StepContext } from "./sampler.js";

/** A log density of the point, with whatever was computed on the way to it. */
export interface Evaluated {
  readonly point: Float64Array;
  readonly logDensity: number;
}

/** Updates the hyperparameters and tunes itself in warm-up. */
export type PointMove = <T extends Evaluated>(
  current: T,
  evaluate: (point: Float64Array) => T | undefined,
  context: StepContext,
) => { readonly next: T; readonly acceptance: number };

/** The rates of acceptance at which a random walk mixes best: in one dimension, and in a few. */
const BEST_ACCEPTANCE = { single: 0.44, block: 0.28 };
/** A random walk's best step is this many sds, over the root of the dimension. */
const BEST_WALK = 2.38;
/** The gain is scale / (delay + updates)^decay. A decay between ½ and 1 makes the recursion converge. */
const GAIN = { scale: 2, delay: 4, decay: 0.6 };

/** A step length steered towards a rate of acceptance, by the Robbins–Monro recursion on its logarithm. */
export class StepLength {
  private updates = 0;

  constructor(
    public value: number,
    private readonly goal: number,
    private readonly longest = Number.POSITIVE_INFINITY,
  ) {}

  tune(accepted: boolean): void {
    const gain = GAIN.scale / (GAIN.delay + this.updates++) ** GAIN.decay;
    this.value = Math.min(this.longest, this.value * Math.exp(gain * (Number(accepted) - this.goal)));
  }
}

/** A Crank–Nicolson proposal is tuned like a random walk, until it is all fresh noise. */
const FRESH_SHARE = { first: 0.5, acceptance: 0.3, most: 1 };

export const freshShare = (): StepLength =>
  new StepLength(FRESH_SHARE.first, FRESH_SHARE.acceptance, FRESH_SHARE.most);

export const accepts = (logRatio: number, random: Random): boolean => Math.log(random.uniform()) < logRatio;

/** One Metropolis–Hastings decision. `correction` is log q(current | proposal) − log q(proposal | current). */
function decide<T extends Evaluated>(
  current: T,
  proposal: { point: Float64Array; correction: number },
  evaluate: (point: Float64Array) => T | undefined,
  { target, random }: StepContext,
): T {
  const priorRatio = target.logHyperprior(proposal.point) - target.logHyperprior(current.point);
  const next = Number.isFinite(priorRatio) ? evaluate(proposal.point) : undefined;
  return next && accepts(next.logDensity - current.logDensity + priorRatio + proposal.correction, random)
    ? next
    : current;
}

/** Metropolis within Gibbs: a random walk on each coordinate in turn. */
export function coordinateMove({ names, covariance }: SamplerTarget): PointMove {
  const steps = names.map(
    (_, j) => new StepLength(Math.sqrt(covariance[j * names.length + j]), BEST_ACCEPTANCE.single),
  );
  return (current, evaluate, context) => {
    let next = current;
    let accepted = 0;
    steps.forEach((step, j) => {
      const before = next;
      const point = before.point.with(j, before.point[j] + step.value * context.random.normal());
      next = decide(before, { point, correction: 0 }, evaluate, context);
      if (next !== before) accepted++;
      if (context.warmup > 0) step.tune(next !== before);
    });
    return { next, acceptance: accepted / steps.length };
  };
}

/** The guess at a covariance is worth this many points for each coordinate, and one for each entry. */
const GUESS_POINTS = 10;
/** The axes are renewed once in this many points. */
const POINTS_PER_DECOMPOSITION = 10;

/** A running normal fit to the points of the warm-up, which starts from a guess worth a few points. */
class RunningShape {
  mean: Float64Array | undefined;
  private readonly covariance: Float64Array;
  private readonly guessWorth: number;
  private count = 0;
  private axes: { values: Float64Array; vectors: Float64Array };

  constructor(
    guess: Float64Array,
    private readonly size: number,
  ) {
    this.covariance = guess.slice();
    this.guessWorth = GUESS_POINTS * size + size * size;
    this.axes = symmetricEigen(guess, size);
  }

  add(point: Float64Array): void {
    const { size, covariance } = this;
    const mean = this.mean ?? point;
    const gap = point.map((x, j) => x - mean[j]);
    // Recent points count double, so that the way in from the start is forgotten.
    const gain = 2 / (this.guessWorth + ++this.count);
    this.mean = mean.map((x, j) => x + (2 * gap[j]) / (this.count + 1));
    for (let at = 0; at < covariance.length; at++) {
      covariance[at] += gain * (gap[Math.floor(at / size)] * gap[at % size] - covariance[at]);
    }
    if (this.count % POINTS_PER_DECOMPOSITION === 0) this.axes = symmetricEigen(covariance, size);
  }

  /** `from` plus `length` times a draw from the fitted normal. */
  scatter(from: Float64Array, length: number, random: Random): Float64Array {
    const { values, vectors } = this.axes;
    const along = values.map((value) => length * Math.sqrt(value) * random.normal());
    return from.map((x, j) => along.reduce((sum, z, k) => sum + vectors[j * this.size + k] * z, x));
  }

  squaredDistance(point: Float64Array, from: Float64Array): number {
    const { values, vectors } = this.axes;
    const along = (k: number): number =>
      point.reduce((sum, x, j) => sum + vectors[j * this.size + k] * (x - from[j]), 0);
    return values.reduce((sum, value, k) => sum + along(k) ** 2 / value, 0);
  }
}

/** Of the t that proposals follow. Tails heavier than the posterior's keep a chain from sticking in those. */
const DEGREES_OF_FREEDOM = 6;
/** The share of the proposals that come from the target's own distribution, if it has one. */
const MAPPED_SHARE = 0.7;
/** The share of the others that are a random walk. */
const WALK_SHARE = 0.25;
/** An iteration makes one more proposal for every so many coordinates. */
const COORDINATES_PER_PROPOSAL = 4;

/**
 * Moves all coordinates at once, by proposals shaped like the points of the warm-up. Most leave a Student's t
 * unchanged, as pCN's leave a normal distribution: where that fits they become independent draws, and cross the
 * posterior in one step. The others are a random walk, which gets on where it does not fit. If the target has a
 * proposal of its own, that comes before both.
 */
export function blockMove({ names, covariance, proposal: mapped }: SamplerTarget): PointMove {
  const size = names.length;
  const shape = new RunningShape(covariance, size);
  const walk = new StepLength(BEST_WALK / Math.sqrt(size), BEST_ACCEPTANCE[size === 1 ? "single" : "block"]);
  const freshness = freshShare();
  const proposals = 1 + Math.floor(size / COORDINATES_PER_PROPOSAL);
  const degrees = DEGREES_OF_FREEDOM + size;

  const aroundMean = (
    from: Float64Array,
    mean: Float64Array,
    random: Random,
  ): Parameters<typeof decide>[1] => {
    const squaredRadius = (x: Float64Array): number => DEGREES_OF_FREEDOM + shape.squaredDistance(x, mean);
    // A t is a normal distribution with a random variance, which is drawn given the present point.
    let squares = 0;
    for (let k = 0; k < degrees; k++) squares += random.normal() ** 2;
    const kept = Math.sqrt(1 - freshness.value ** 2);
    const drawnIn = from.map((x, j) => mean[j] + kept * (x - mean[j]));
    const point = shape.scatter(drawnIn, freshness.value * Math.sqrt(squaredRadius(from) / squares), random);
    return { point, correction: 0.5 * degrees * Math.log(squaredRadius(point) / squaredRadius(from)) };
  };

  return (current, evaluate, context) => {
    const { random, warmup } = context;
    let next = current;
    let accepted = 0;
    for (let turn = 0; turn < proposals; turn++) {
      const before = next;
      if (mapped && random.uniform() < MAPPED_SHARE) {
        const point = mapped.draw(random);
        const correction = mapped.logDensity(before.point) - mapped.logDensity(point);
        next = decide(before, { point, correction }, evaluate, context);
        if (next !== before) accepted++;
        continue;
      }
      const mean = random.uniform() < WALK_SHARE ? undefined : shape.mean;
      const proposal = mean
        ? aroundMean(before.point, mean, random)
        : { point: shape.scatter(before.point, walk.value, random), correction: 0 };
      next = decide(before, proposal, evaluate, context);
      if (next !== before) accepted++;
      if (warmup > 0) (mean ? freshness : walk).tune(next !== before);
    }
    if (warmup > 0) shape.add(next.point);
    return { next, acceptance: accepted / proposals };
  };
}
