import {
  type BoundComponent,
  bindComponent,
  type ComponentContext,
  type Interpolation,
  isSamePattern,
  type LatentComponent,
  parameter,
} from "@graph-matern/components";
import {
  type Hyperparameter,
  type Hyperprior,
  InputError,
  logNormal,
  requireKnownOptions,
  requireLength,
  requirePositive,
} from "@graph-matern/core";
import { identity } from "@graph-matern/sparse-linalg";
import { interpolation, knotsOf, requireFinite, requireKnots } from "../knots.js";
import { createChain } from "./chain.js";
import { type ProductPattern, productPattern, requireRoom } from "./precision.js";
import { spaceTimeProjection } from "./projection.js";
import { type Product, productState } from "./state.js";

export interface AutoregressionOptions {
  /** The time of each site. */
  readonly times: Float64Array;
  /** Ascending, from the first time to the last. A site between two knots reads both. Default: the distinct times. */
  readonly knots?: Float64Array;
  /** Fixes the correlation across one unit of time, from 0 up to but not including 1. */
  readonly persistence?: number;
  /** In place of `persistence`: the time over which the correlation falls to 1/e. Learned when both are left out. */
  readonly timeScale?: Hyperparameter;
}

/** Wide enough for times that are all but independent, and for a field that hardly moves. */
const TIME_SCALE_SPREAD = 2;

/** Halfway, on the log scale, between the mean step and the whole span. */
function defaultTimeScale(knots: Float64Array): Hyperprior {
  const steps = knots.length - 1;
  return logNormal(steps > 0 ? (knots[steps] - knots[0]) / Math.sqrt(steps) : 1, TIME_SCALE_SPREAD);
}

function timeScaleOf({ persistence, timeScale }: AutoregressionOptions, knots: Float64Array): Hyperparameter {
  if (persistence === undefined) {
    return typeof timeScale === "number"
      ? requirePositive("timeScale", timeScale)
      : (timeScale ?? defaultTimeScale(knots));
  }
  if (timeScale !== undefined)
    throw new InputError("invalid-argument", "Give persistence or timeScale, not both.");
  if (persistence >= 0 && persistence < 1) return -1 / Math.log(persistence);
  throw new InputError(
    "invalid-argument",
    `persistence must be at least 0 and below 1, not ${persistence}.`,
    {
      remedy: "For a field that never changes, leave out the time.",
    },
  );
}

function requireWithin(knots: Float64Array, times: Float64Array): void {
  const last = knots[knots.length - 1];
  const outside = times.find((time) => time < knots[0] || time > last);
  if (outside === undefined) return;
  throw new InputError(
    "invalid-argument",
    `The time ${outside} lies outside the knots, ${knots[0]} to ${last}.`,
    {
      remedy: "Add a knot at each time to forecast.",
    },
  );
}

/** A pattern is built again only when an approximation in space has changed its own. */
function patternCache(knots: number, band: number): Product["patternOf"] {
  let last: ProductPattern | undefined;
  return (space) => {
    if (!(last && isSamePattern(last.space, space))) last = productPattern(space, knots, band);
    return last;
  };
}

/**
 * A component that changes in time: two sites have its covariance times persistence^|t − t′|. The unknown of its
 * node j at knot k is j · knots + k. It keeps its name, and gains the hyperparameters `timeScale.NAME` and
 * `persistence.NAME`; for the name `field`, plain `timeScale` and `persistence`.
 */
export function autoregression(component: LatentComponent, options: AutoregressionOptions): LatentComponent {
  requireKnownOptions("autoregression", options, ["times", "knots", "persistence", "timeScale"]);
  const { name, size: nodes, projection: inSpace = identity(nodes) } = component;
  const { times, persistence } = options;
  requireLength("times", times, inSpace.rows);
  requireFinite("times", times);
  const knots = options.knots ?? knotsOf(times);
  requireKnots(knots);
  requireWithin(knots, times);
  requireRoom(nodes * knots.length, nodes, knots.length);
  const timeScale = timeScaleOf(options, knots);
  const inTime = interpolation(knots, times);
  const suffix = name === "field" ? "" : `.${name}`;
  const band = timeScale === 0 ? 0 : 1;
  const patternOf = patternCache(knots.length, band);

  const overTime = ({ weights, residualVariances }: Interpolation): Interpolation => ({
    weights: weights && spaceTimeProjection({ ...inSpace, values: weights }, inTime).values,
    residualVariances,
  });

  function bind(context: ComponentContext): BoundComponent {
    const space = bindComponent(component, context);
    const spaceParameters = space.parameters.length;
    const own = typeof timeScale === "number" ? [] : [parameter(`timeScale${suffix}`, "log", timeScale)];
    const product = {
      nodes,
      knots: knots.length,
      band,
      spaceParameters,
      learnsTimeScale: own.length > 0,
      patternOf,
    };
    const spacePoint = (point: Float64Array): Float64Array => point.subarray(0, spaceParameters);
    const timeScaleAt = (point: Float64Array): number =>
      typeof timeScale === "number" ? timeScale : Math.exp(point[spaceParameters]);
    return {
      // A shorter time scale makes neighbouring knots less alike.
      parameters: [...space.parameters, ...own.map((one) => ({ ...one, retreat: -1 }))],
      parameterFields: space.parameterFields.map((field) => ({
        ...field,
        at: (point) => field.at(spacePoint(point)),
      })),
      adapt: (point, rough) => space.adapt(spacePoint(point), rough),
      hyperparameters: (point) => ({
        ...space.hyperparameters(spacePoint(point)),
        [`persistence${suffix}`]: persistence ?? Math.exp(-1 / timeScaleAt(point)),
        [`timeScale${suffix}`]: timeScaleAt(point),
      }),
      at(point) {
        const state = space.at(spacePoint(point));
        const { interpolation: ofSites } = state;
        return {
          ...productState(state, createChain(knots, timeScaleAt(point)), product),
          interpolation: ofSites && (() => overTime(ofSites())),
        };
      },
    };
  }

  return { name, size: nodes * knots.length, projection: spaceTimeProjection(inSpace, inTime), bind };
}
