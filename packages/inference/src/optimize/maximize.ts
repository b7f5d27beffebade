import { coordinatesOf, type Hyperparameters } from "@graph-matern/components";
import { checkpoint, InputError, type RunOptions, requireInteger, requirePositive } from "@graph-matern/core";
import type { Evaluation, LatentModel } from "../model.js";
import { type Outlook, type Tolerances, TrustRegion } from "./trust-region.js";

export interface SearchOptions extends RunOptions {
  /** Where the search begins; the hyperpriors' medians for what is left out. */
  readonly start?: Hyperparameters;
  /** Default 200. With 0, nothing is learned: the posterior is that at `start`. */
  readonly maxIterations?: number;
  /** The search ends when it expects to gain less than this, in nats. Default 0.002, and up to 0.05 for many observations. */
  readonly tolerance?: number;
  /** For comparing models: the search ends, not converged, once `logMarginal` is not expected to reach this. */
  readonly abandonBelow?: number;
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
const DEFAULT_ITERATIONS = 200;
/** Coarse approximations serve until less than this is left to gain, in nats. */
const ROUGH_GAIN = 0.1;

// Before a search is abandoned, it is granted this many times its predicted gain, and some nats more: a few, some for
// each parameter, whose curvature may yet change, and some for each observation while the evidence is only approximate.
const OPTIMISM = 2.5;
const SLACK = 2;
const SLACK_PER_PARAMETER = 0.1;
const ROUGH_SLACK_PER_OBSERVATION = 0.01;

/** Both grow with the number of observations, as the evidence and its rounding do. */
function tolerancesFor(observed: number, given: number | undefined): Tolerances {
  const between = (least: number, value: number, most: number): number =>
    Math.min(most, Math.max(least, value));
  const tolerance = requirePositive("tolerance", given ?? between(0.002, 1e-6 * observed, 0.05));
  return { tolerance, resolution: Math.max(tolerance, between(0.1, 1e-5 * observed, 1)) };
}

/** Laplace's estimate of the integral of a posterior, from its logarithm and its curvature at the mode. */
export function logIntegral(logPosterior: number, logCurvature: number, parameters: number): number {
  return logPosterior + (parameters * Math.log(2 * Math.PI) - logCurvature) / 2;
}

function bestLogMarginal(model: LatentModel, search: TrustRegion, { remaining }: Outlook): number {
  const count = model.parameters.length;
  const rough = search.isRough && model.isApproximate ? model.design.observedRows.length : 0;
  const slack = SLACK + SLACK_PER_PARAMETER * count + ROUGH_SLACK_PER_OBSERVATION * rough;
  return logIntegral(search.logPosterior() + OPTIMISM * remaining + slack, search.logCurvature(), count);
}

function boundWarnings(model: LatentModel, point: Float64Array): string[] {
  return model.parameters
    .filter(({ lower, upper }, i) => point[i] <= lower || point[i] >= upper)
    .map(
      ({ name }) =>
        `The data drive ${name} to the limit of its range, as a constant or noise-free target does.`,
    );
}

function conclude(model: LatentModel, search: TrustRegion, outlook: Outlook, converged: boolean): Maximum {
  const { current, iterations } = search;
  const failure = search.failures.at(-1);
  const obstacle = failure ? ` ${failure.message} ${failure.remedy ?? ""}` : "";
  const warning = `The search for hyperparameters stopped after ${iterations} steps, about ${outlook.remaining.toPrecision(2)} nats short of their mode.${obstacle}`;
  return {
    evaluation: current,
    converged,
    iterations,
    logCurvature: search.logCurvature(),
    curvature: outlook.quadratic.curvature,
    warnings: [...(converged ? [] : [warning]), ...boundWarnings(model, current.point)],
  };
}

function atStart(model: LatentModel, start: Float64Array): Maximum {
  return {
    evaluation: model.adaptAndEvaluate(start),
    converged: true,
    iterations: 0,
    logCurvature: start.length === 0 ? 0 : Number.NaN,
    curvature: new Float64Array(0),
    warnings: [],
  };
}

/** Maximizes evidence × hyperprior. Yields between evaluations. */
export function* maximize(model: LatentModel, options: SearchOptions): Generator<void, Maximum> {
  const { abandonBelow = Number.NEGATIVE_INFINITY } = options;
  if (typeof abandonBelow !== "number" || Number.isNaN(abandonBelow)) {
    throw new InputError("invalid-argument", `abandonBelow must be a number, not ${abandonBelow}.`);
  }
  const maxIterations = requireInteger("maxIterations", options.maxIterations ?? DEFAULT_ITERATIONS);
  const tolerances = tolerancesFor(model.design.observedRows.length, options.tolerance);
  const { tolerance, resolution } = tolerances;
  const start = coordinatesOf(model.parameters, options.start);
  checkpoint(options, STAGE, 0);
  if (start.length === 0 || maxIterations === 0) return atStart(model, start);

  const search = new TrustRegion(model, start, tolerances);
  for (;;) {
    yield;
    checkpoint(options, STAGE, search.iterations);
    const outlook = search.outlook();
    const { remaining } = outlook;
    const isHopeless =
      options.abandonBelow !== undefined && bestLogMarginal(model, search, outlook) < abandonBelow;
    if (isHopeless) return conclude(model, search, outlook, false);
    const isOver = search.isStuck || search.iterations >= maxIterations;
    if (search.isRough && (isOver || remaining < Math.max(ROUGH_GAIN, tolerance))) search.refine();
    else if (!isOver && remaining >= tolerance) search.advance(outlook);
    else return conclude(model, search, outlook, remaining < (search.isStalled ? resolution : tolerance));
  }
}

/** Runs a computation that yields between its steps, to its end. */
export function complete<T>(steps: Generator<void, T>): T {
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}
