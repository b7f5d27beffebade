import { NumericalError } from "@graph-matern/core";
import { logHyperprior, stepLength } from "../hyperprior.js";
import type { Evaluation, LatentModel } from "../model.js";
import {
  predictedGain,
  type QuadraticModel,
  type Secant,
  type StepFinder,
  secantBetween,
  stepFinder,
  withHyperprior,
  withSecants,
} from "./quadratic-model.js";

// Radii are in strides of the parameters, and gains in nats.
const FIRST_RADIUS = 1.5;
const LARGEST_RADIUS = 3;
const SMALLEST_RADIUS = 1e-4;
/** A change of approximation moves the mode a little, which the radius must allow for. */
const RADIUS_AFTER_REFINING = 0.5;
/** The shares of its predicted gain under which a step shrinks the radius, and over which it widens it. */
const POOR_AGREEMENT = 0.25;
const GOOD_AGREEMENT = 0.6;
/** Secants are dropped when the model without them would have erred by under this share of their error. */
const MISLEADING_SECANTS = 0.5;
const SECANTS = 6;
/** A step that gains this much is far from the mode, where the curvature changes faster than secants can measure it. */
const FAR_GAIN = 20;
const MOST_FAILURES = 10;
const MOST_RETREATS = 4;

export interface Tolerances {
  /** A smaller gain is not worth a step. */
  readonly tolerance: number;
  /** A smaller gain may be lost in the evidence's rounding or in a kink. */
  readonly resolution: number;
}

/** What the quadratic model at the current point promises. */
export interface Outlook {
  readonly quadratic: QuadraticModel;
  readonly steps: StepFinder;
  /** The gain of Newton's step. */
  readonly remaining: number;
}

/** A start that is ill-conditioned is tried again, with the parameters that are to blame drawn back. */
function firstEvaluation(model: LatentModel, start: Float64Array): Evaluation {
  const retreats = model.parameters.map(({ retreat = 0 }) => retreat);
  for (let attempt = 0; ; attempt++) {
    const point = start.map((value, i) => value + attempt * retreats[i]);
    try {
      return model.adaptAndEvaluate(point, true);
    } catch (error) {
      const curable =
        error instanceof NumericalError && error.code === "ill-conditioned" && retreats.some(Boolean);
      if (!curable || attempt === MOST_RETREATS) throw error;
    }
  }
}

/**
 * A trust-region quasi-Newton ascent of evidence × hyperprior: the curvature is the average information, corrected
 * by the last few secants. A point that cannot be evaluated counts as a bad step.
 */
export class TrustRegion {
  current: Evaluation;
  iterations = 0;
  /** Whether components may use coarse approximations. */
  isRough = true;
  /** Whether steps have stopped gaining. */
  isStalled = false;
  readonly failures: NumericalError[] = [];
  readonly #model: LatentModel;
  readonly #tolerances: Tolerances;
  #local: QuadraticModel;
  #secants: Secant[] = [];
  #radius = FIRST_RADIUS;

  constructor(model: LatentModel, start: Float64Array, tolerances: Tolerances) {
    this.#model = model;
    this.#tolerances = tolerances;
    this.current = firstEvaluation(model, this.#clamp(start));
    this.#local = this.#localModel();
  }

  get isStuck(): boolean {
    return this.isStalled || this.failures.length >= MOST_FAILURES;
  }

  logPosterior({ logEvidence, point } = this.current): number {
    return logEvidence + logHyperprior(this.#model.parameters, point);
  }

  /** The log determinant of the curvature, by the average information alone. */
  logCurvature(): number {
    return stepFinder(this.#local, this.#model.parameters, this.current.point).logDeterminant;
  }

  outlook(): Outlook {
    const quadratic = withSecants(this.#local, this.#secants);
    const steps = stepFinder(quadratic, this.#model.parameters, this.current.point);
    return { quadratic, steps, remaining: predictedGain(quadratic, steps.within(Number.POSITIVE_INFINITY)) };
  }

  /** Goes over to the accurate approximations. */
  refine(): void {
    this.isRough = false;
    if (!this.#readapt()) return;
    this.#local = this.#localModel();
    this.#radius = Math.max(this.#radius, RADIUS_AFTER_REFINING);
    this.isStalled = false;
  }

  /** Tries one step, and takes it if it gains. */
  advance({ quadratic, steps, remaining }: Outlook): void {
    const from = this.current.point;
    const point = this.#clamp(steps.within(this.#radius).map((value, i) => from[i] + value));
    const step = point.map((value, i) => value - from[i]);
    const length = stepLength(this.#model.parameters, step);
    const predicted = predictedGain(quadratic, step);
    const trial = this.#attempt(() => this.#model.evaluate(point));
    if (!trial && this.#readapt()) {
      this.#local = this.#localModel();
      return;
    }
    const gain = trial ? this.logPosterior(trial) - this.logPosterior() : Number.NaN;
    const plainError = Math.abs(predictedGain(this.#local, step) - gain);
    if (this.#secants.length > 0 && gain <= 0 && plainError < MISLEADING_SECANTS * (predicted - gain)) {
      this.#secants = [];
      this.#radius = Math.min(this.#radius, length);
      return;
    }
    if (!(trial && gain > 0)) {
      const { tolerance, resolution } = this.#tolerances;
      this.#radius = Math.min(this.#radius, length) / 3;
      this.isStalled = this.#radius < SMALLEST_RADIUS || (remaining < resolution && predicted < tolerance);
      return;
    }
    if (gain < POOR_AGREEMENT * predicted) this.#radius = length / 2;
    else if (gain > GOOD_AGREEMENT * predicted)
      this.#radius = Math.min(LARGEST_RADIUS, Math.max(this.#radius, 2 * length));
    this.#moveTo(trial, step, gain);
  }

  #moveTo(trial: Evaluation, step: Float64Array, gain: number): void {
    const previous = this.current;
    this.current = trial;
    const changed = this.#attempt(() => this.#readapt());
    if (changed === undefined) {
      this.current = this.#model.adaptAndEvaluate(previous.point, this.isRough);
      this.#radius = stepLength(this.#model.parameters, step) / 3;
      return;
    }
    this.iterations++;
    const before = this.#local;
    this.#local = this.#localModel();
    // With many coefficients, a structured secant can leave the curvature nearly singular.
    const isStructured = !this.#model.parameters.some(({ isCoefficient }) => isCoefficient);
    const secant = secantBetween(before, this.#local, step, isStructured);
    if (gain > FAR_GAIN) this.#secants = [];
    else if (!changed) this.#secants = [...this.#secants.slice(1 - SECANTS), secant];
  }

  /** Undefined, and a failure on record, where the numerics fail. */
  #attempt<T>(compute: () => T): T | undefined {
    try {
      return compute();
    } catch (error) {
      if (!(error instanceof NumericalError)) throw error;
      this.failures.push(error);
      return undefined;
    }
  }

  /** Follows a change of approximation or of solver; returns whether there was one. */
  #readapt(): boolean {
    const { point } = this.current;
    if (!this.#model.adapt(point, this.isRough)) return false;
    this.current = this.#model.adaptAndEvaluate(point, this.isRough);
    return true;
  }

  #localModel(): QuadraticModel {
    return withHyperprior(this.current.derivatives(), this.#model.parameters, this.current.point);
  }

  #clamp(point: Float64Array): Float64Array {
    const { parameters } = this.#model;
    return point.map((value, i) => Math.min(Math.max(value, parameters[i].lower), parameters[i].upper));
  }
}
