import { coordinatesOf } from "@graph-matern/components";
import {
  checkpoint,
  NumericalError,
  type RunOptions,
  requireInteger,
  requirePositive,
} from "@graph-matern/core";
import type { Hyperparameters } from "@graph-matern/matern-prior";
import { logHyperprior } from "../hyperprior.js";
import type { Evaluation, LatentModel } from "../model.js";
import {
  predictedGain,
  type QuadraticModel,
  type Secant,
  stepFinder,
  stepLength,
  withHyperprior,
  withSecants,
} from "./quadratic-model.js";

export interface SearchOptions extends RunOptions {
  /** Where the search begins; the hyperpriors' medians for what is left out. */
  readonly start?: Hyperparameters;
  /** Default 200. With 0, nothing is learned: the posterior is that at `start`. */
  readonly maxIterations?: number;
  /** The search ends when it expects to gain less than this, in nats. Default 0.002, and up to 0.05 for many observations. */
  readonly tolerance?: number;
}

export interface Maximum {
  readonly evaluation: Evaluation;
  readonly converged: boolean;
  readonly iterations: number;
  /** Of the log posterior's curvature, by the average information; NaN if nothing was learned. */
  readonly logCurvature: number;
  /** The quasi-Newton estimate of minus the log posterior's Hessian. */
  readonly curvature: Float64Array;
  readonly warnings: readonly string[];
}

const STAGE = "Learning the hyperparameters";
const SECANTS = 6;
const MAX_RADIUS = 3;
const MAX_FAILURES = 10;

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
      if (!curable || attempt === 4) throw error;
    }
  }
}

function boundWarnings(model: LatentModel, point: Float64Array): string[] {
  return model.parameters
    .filter(({ lower, upper }, i) => point[i] <= lower || point[i] >= upper)
    .map(
      ({ name }) =>
        `The data drive ${name} to the limit of its range, as a constant or noise-free target does.`,
    );
}

/**
 * Maximizes evidence × hyperprior by a trust-region quasi-Newton method: the average information, corrected
 * by the last few secants. A point that cannot be evaluated counts as a bad step. Yields between evaluations.
 */
export function* maximize(model: LatentModel, options: SearchOptions): Generator<void, Maximum> {
  const { parameters } = model;
  const observed = model.design.observedRows.length;
  const maxIterations = requireInteger("maxIterations", options.maxIterations ?? 200);
  const tolerance = requirePositive(
    "tolerance",
    options.tolerance ?? Math.min(0.05, Math.max(0.002, 1e-6 * observed)),
  );
  // No step may gain when what is left is of the size of the evidence's rounding or of a kink in it.
  const resolution = Math.max(tolerance, Math.min(1, Math.max(0.1, 1e-5 * observed)));
  const start = coordinatesOf(parameters, options.start);
  checkpoint(options, STAGE, 0);
  if (parameters.length === 0 || maxIterations === 0) {
    const [evaluation, curvature] = [model.adaptAndEvaluate(start), new Float64Array(0)];
    const logCurvature = parameters.length === 0 ? 0 : Number.NaN;
    return { evaluation, converged: true, iterations: 0, logCurvature, curvature, warnings: [] };
  }

  const logPosterior = ({ logEvidence, point }: Evaluation): number =>
    logEvidence + logHyperprior(parameters, point);
  const localModel = (at: Evaluation): QuadraticModel =>
    withHyperprior(at.derivatives(), parameters, at.point);
  const clamp = (point: Float64Array): Float64Array =>
    point.map((value, i) => Math.min(Math.max(value, parameters[i].lower), parameters[i].upper));

  let current = firstEvaluation(model, clamp(start));
  let local = localModel(current);
  let secants: Secant[] = [];
  let [rough, radius, iterations, stalled] = [true, 1.5, 0, false];
  const failures: NumericalError[] = [];
  /** Follows a change of approximation or of solver; returns whether there was one. */
  const readapt = (): boolean => {
    if (!model.adapt(current.point, rough)) return false;
    current = model.adaptAndEvaluate(current.point, rough);
    return true;
  };

  for (;;) {
    yield;
    checkpoint(options, STAGE, iterations);
    const quadratic = withSecants(local, secants);
    const steps = stepFinder(quadratic, parameters, current.point);
    const remaining = predictedGain(quadratic, steps.within(Number.POSITIVE_INFINITY));
    const stuck = stalled || failures.length >= MAX_FAILURES || iterations >= maxIterations;
    if (rough && (stuck || remaining < Math.max(0.1, tolerance))) {
      rough = false;
      if (readapt()) [local, radius, stalled] = [localModel(current), Math.max(radius, 0.5), false];
      continue;
    }
    if (stuck || !(remaining >= tolerance)) {
      const converged = remaining < (stalled ? resolution : tolerance);
      const obstacle =
        failures.length > 0 ? ` ${failures.at(-1)?.message} ${failures.at(-1)?.remedy ?? ""}` : "";
      const warning = `The search for hyperparameters stopped after ${iterations} steps, about ${remaining.toPrecision(2)} nats short of their mode.${obstacle}`;
      return {
        evaluation: current,
        converged,
        iterations,
        logCurvature: stepFinder(local, parameters, current.point).logDeterminant,
        curvature: quadratic.curvature,
        warnings: [...(converged ? [] : [warning]), ...boundWarnings(model, current.point)],
      };
    }

    const from = current.point;
    const point = clamp(steps.within(radius).map((value, i) => from[i] + value));
    const step = point.map((value, i) => value - from[i]);
    const length = stepLength(parameters, step);
    let trial: Evaluation | undefined;
    try {
      trial = model.evaluate(point);
    } catch (error) {
      if (!(error instanceof NumericalError)) throw error;
      failures.push(error);
      if (readapt()) {
        local = localModel(current);
        continue;
      }
    }
    const gain = trial ? logPosterior(trial) - logPosterior(current) : Number.NaN;
    if (!(trial && gain > 0)) {
      radius = Math.min(radius, length) / 3;
      stalled = radius < 1e-4 || (remaining < resolution && predictedGain(quadratic, step) < tolerance);
      continue;
    }

    const agreement = gain / predictedGain(quadratic, step);
    if (agreement < 0.25) radius = length / 2;
    else if (agreement > 0.6) radius = Math.min(MAX_RADIUS, Math.max(radius, 2 * length));
    const previous = current;
    let changed: boolean;
    try {
      current = trial;
      changed = readapt();
    } catch (error) {
      if (!(error instanceof NumericalError)) throw error;
      failures.push(error);
      [current, radius] = [model.adaptAndEvaluate(previous.point, rough), length / 3];
      continue;
    }
    iterations++;
    const before = local.gradient;
    local = localModel(current);
    // Far from the mode the curvature changes faster than secants can measure it.
    if (gain > 20) secants = [];
    else if (!changed) {
      secants = [
        ...secants.slice(1 - SECANTS),
        { step, fall: before.map((value, i) => value - local.gradient[i]) },
      ];
    }
  }
}

/** Runs a computation that yields between its steps, to its end. */
export function complete<T>(steps: Generator<void, T>): T {
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}
