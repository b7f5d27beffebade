import {
  type ComponentContext,
  type Hyperparameters,
  type Parameter,
  parameter,
} from "@graph-matern/components";
import { type Hyperprior, logNormal } from "@graph-matern/core";
import { lengthScaleBasis } from "../length-scale.js";
import type { LocalValue, MaternField } from "../prior.js";
import { type Islands, islandsOf } from "./islands.js";
import { diagonalPositions, median, typicalSpectrum } from "./typical.js";

/** A positive function on the nodes. Its logarithm is offset + point[location] + basis · point[firstMode…]. */
export interface NodeFunction {
  readonly name: string;
  /** The value, when it is one fixed number. */
  readonly fixed?: number;
  readonly offset: number | Float64Array;
  /** −1 when not learned. */
  readonly location: number;
  readonly firstMode: number;
  readonly modes: number;
  /** Nodes × modes. */
  readonly basis: Float64Array;
  /** The value at a typical node under the center of the hyperprior. */
  readonly typical: number;
}

/** A field whose learned quantities have their places in a vector of coordinates, the "point". */
export interface BoundField {
  readonly spec: MaternField;
  readonly size: number;
  readonly tau: NodeFunction;
  readonly kappa: NodeFunction;
  readonly amplitude: NodeFunction;
  readonly smoothness: NodeFunction;
  /** The tiny components, if the amplitude is learned and there are any. */
  readonly islands: Islands | undefined;
  /** Whether τ, κ and the amplitude are the same at all nodes. */
  readonly stationary: boolean;
  readonly parameters: readonly Parameter[];
  /** Positions of the diagonal in the Laplacian's matrix, whose pattern B shares. */
  readonly diagonal: Int32Array;
  readonly typicalDiagonal: number;
}

/** The sd of the logarithm under a hyperprior that says little. */
export const WEAK_SPREAD = 3;
/** A longer range is what makes a start ill-conditioned, so a failed start tries a τ this much larger in its logarithm. */
const TAU_RETREAT = 2;
/** A mode's coefficient is standard normal, so this bound never binds. */
const MODE_BOUND = 1e3;

function modeParameter(name: string, stride: number): Parameter {
  const standard = parameter(name, "identity", { median: 0, spread: 1 });
  return { ...standard, lower: -MODE_BOUND, upper: MODE_BOUND, stride, isCoefficient: true };
}

export const isUniform = (f: NodeFunction): boolean => f.modes === 0 && typeof f.offset === "number";

export const isLearned = (f: NodeFunction): boolean => f.location >= 0 || f.modes > 0;

function isFixed(value: LocalValue | undefined): value is number | Float64Array {
  return typeof value === "number" || value instanceof Float64Array;
}

/** Settles the default hyperpriors. `suffix` follows the name of each hyperparameter. */
export function bindField(spec: MaternField, suffix: string, context: ComponentContext): BoundField {
  const { laplacian, dimension } = spec;
  const { scale, onProgress, signal } = context;
  const parameters: Parameter[] = [];
  const diagonal = diagonalPositions(laplacian);
  const spectrum = typicalSpectrum(laplacian, diagonal, dimension);

  const bind = (word: string, value: LocalValue | undefined, fallback: number | Hyperprior): NodeFunction => {
    const name = word + suffix;
    const plain = { name, offset: 0, location: -1, firstMode: 0, modes: 0, basis: new Float64Array(0) };
    if (value === undefined) return bind(word, fallback, fallback);
    if (typeof value === "number") return { ...plain, fixed: value, offset: Math.log(value), typical: value };
    if (value instanceof Float64Array)
      return { ...plain, offset: value.map(Math.log), typical: median(value) };
    if ("median" in value) {
      return {
        ...plain,
        location: parameters.push(parameter(name, "log", value)) - 1,
        typical: value.median,
      };
    }
    const level = bind(word, value.location === undefined ? undefined : Math.exp(value.location), fallback);
    const basis = lengthScaleBasis(value, laplacian, dimension, { onProgress, signal });
    const firstMode = parameters.length;
    const modes = basis.length / laplacian.size;
    // An eigenvector that sits on a few nodes is very large there.
    const peaks = new Float64Array(modes).fill(1);
    for (let at = 0; at < basis.length; ) {
      for (let k = 0; k < modes; k++) peaks[k] = Math.max(peaks[k], Math.abs(basis[at++]));
    }
    peaks.forEach((peak, i) => {
      parameters.push(modeParameter(`${word}Mode${i + 1}${suffix}`, 1 / peak));
    });
    return { ...level, firstMode, modes, basis };
  };

  // Only τ/κ sets the range, so each default is centered given the other.
  const givenTau = spec.tau instanceof Float64Array ? median(spec.tau) : spec.tau;
  const learnKappa = spec.kappa !== undefined && isFixed(givenTau);
  const kappa = bind(
    "kappa",
    spec.kappa,
    learnKappa ? logNormal(Number(givenTau) / spectrum.tau, WEAK_SPREAD) : 1,
  );
  // The sd of a cluster's level goes like τ^(−m/4), so a scale that is held firmly holds τ too.
  const tauSpread = scale.spread < WEAK_SPREAD ? Math.min(WEAK_SPREAD, 4 / dimension) : WEAK_SPREAD;
  const tau = bind("tau", spec.tau, logNormal(spectrum.tau * kappa.typical, tauSpread));
  if (tau.location >= 0) parameters[tau.location] = { ...parameters[tau.location], retreat: TAU_RETREAT };
  const smoothness = bind(
    "smoothness",
    spec.smoothness === "infer" ? undefined : spec.smoothness,
    logNormal(Math.min(4, dimension / 2 + 0.8), 0.5),
  );
  if (smoothness.location >= 0) {
    const lower = Math.log(Math.min(0.1, smoothness.typical / 2));
    const upper = Math.log(Math.max(12, smoothness.typical * 2));
    parameters[smoothness.location] = { ...parameters[smoothness.location], lower, upper, stride: 0.15 };
  }
  const unitSd = Math.sqrt(spectrum.variance(tau.typical, kappa.typical, smoothness.typical));
  const amplitude = bind("amplitude", spec.amplitude, logNormal(scale.median / unitSd, scale.spread));
  const islands =
    amplitude.location >= 0 ? islandsOf(laplacian, diagonal, { onProgress, signal }) : undefined;

  return {
    spec,
    size: laplacian.size,
    tau,
    kappa,
    amplitude,
    smoothness,
    islands,
    stationary: !islands && [tau, kappa, amplitude].every(isUniform),
    parameters,
    diagonal,
    typicalDiagonal: spectrum.diagonal,
  };
}

/** The logarithm of a node function without its modes; the median where it is given per node. */
export function logLevel(f: NodeFunction, point: Float64Array): number {
  if (typeof f.offset !== "number") return Math.log(f.typical);
  return f.offset + (f.location >= 0 ? point[f.location] : 0);
}

/** Every hyperparameter of the field, fixed or learned. One that varies is summed up by its level. */
export function namedHyperparameters(field: BoundField, point: Float64Array): Hyperparameters {
  const named: Record<string, number> = {};
  for (const f of [field.tau, field.kappa, field.smoothness, field.amplitude]) {
    named[f.name] = f.fixed ?? Math.exp(logLevel(f, point));
  }
  field.parameters.forEach(({ name, isCoefficient }, i) => {
    if (isCoefficient) named[name] = point[i];
  });
  return named;
}
