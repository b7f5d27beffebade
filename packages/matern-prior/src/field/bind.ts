import { type Hyperprior, logNormal, type RunOptions } from "@graph-matern/core";
import { lengthScaleBasis } from "../length-scale.js";
import type { Hyperparameters, LocalValue, MaternField, Prior } from "../prior.js";
import { type Parameter, positiveParameter, standardParameter } from "./parameter.js";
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
  /** Whether τ, κ and the amplitude are the same at all nodes. */
  readonly stationary: boolean;
  /** The field's coordinates are firstParameter, …, firstParameter + parameterCount − 1. */
  readonly firstParameter: number;
  readonly parameterCount: number;
  /** Positions of the diagonal in the Laplacian's matrix, whose pattern B shares. */
  readonly diagonal: Int32Array;
  readonly typicalDiagonal: number;
}

export interface BoundPrior {
  readonly size: number;
  readonly fields: readonly BoundField[];
  readonly parameters: readonly Parameter[];
}

const WEAK = 3;

export const isUniform = (f: NodeFunction): boolean => f.modes === 0 && typeof f.offset === "number";

export const isLearned = (f: NodeFunction): boolean => f.location >= 0 || f.modes > 0;

function isFixed(value: LocalValue | undefined): value is number | Float64Array {
  return typeof value === "number" || value instanceof Float64Array;
}

function bindField(
  spec: MaternField,
  suffix: string,
  scale: Hyperprior,
  parameters: Parameter[],
  run: RunOptions,
): BoundField {
  const { laplacian, dimension } = spec;
  const firstParameter = parameters.length;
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
        location: parameters.push(positiveParameter(name, value)) - 1,
        typical: value.median,
      };
    }
    const level = bind(word, value.location === undefined ? undefined : Math.exp(value.location), fallback);
    const basis = lengthScaleBasis(value, laplacian, dimension, run);
    const firstMode = parameters.length;
    const modes = basis.length / laplacian.size;
    // An eigenvector that sits on a few nodes is very large there.
    const peaks = new Float64Array(modes).fill(1);
    for (let at = 0; at < basis.length; at++)
      peaks[at % modes] = Math.max(peaks[at % modes], Math.abs(basis[at]));
    peaks.forEach((peak, i) => {
      parameters.push(standardParameter(`${word}Mode${i + 1}${suffix}`, 1 / peak));
    });
    return { ...level, firstMode, modes, basis };
  };

  // Only τ/κ sets the range, so each default is centered given the other.
  const givenTau = spec.tau instanceof Float64Array ? median(spec.tau) : spec.tau;
  const learnKappa = spec.kappa !== undefined && isFixed(givenTau);
  const kappa = bind("kappa", spec.kappa, learnKappa ? logNormal(Number(givenTau) / spectrum.tau, WEAK) : 1);
  // The sd of a cluster's level goes like τ^(−m/4), so a scale that is held firmly holds τ too.
  const tauSpread = scale.spread < WEAK ? Math.min(WEAK, 4 / dimension) : WEAK;
  const tau = bind("tau", spec.tau, logNormal(spectrum.tau * kappa.typical, tauSpread));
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

  return {
    spec,
    size: laplacian.size,
    tau,
    kappa,
    amplitude,
    smoothness,
    stationary: [tau, kappa, amplitude].every(isUniform),
    firstParameter,
    parameterCount: parameters.length - firstParameter,
    diagonal,
    typicalDiagonal: spectrum.diagonal,
  };
}

/** Settles the default hyperpriors for a linear predictor whose sd is `scale`, give or take a factor e^spread. */
export function bindPrior(prior: Prior, scale: number, run: RunOptions = {}, spread = WEAK): BoundPrior {
  const parameters: Parameter[] = [];
  const share = logNormal(scale / Math.sqrt(prior.fields.length), spread);
  const fields = prior.fields.map((spec, i) => bindField(spec, i ? `.${i + 1}` : "", share, parameters, run));
  return { size: prior.size, fields, parameters };
}

/** The logarithm of a node function without its modes; the median where it is given per node. */
export function logLevel(f: NodeFunction, point: Float64Array): number {
  if (typeof f.offset !== "number") return Math.log(f.typical);
  return f.offset + (f.location >= 0 ? point[f.location] : 0);
}

/** Every hyperparameter of the prior, fixed or learned. One that varies is summed up by its level. */
export function namedHyperparameters(prior: BoundPrior, point: Float64Array): Hyperparameters {
  const named: Record<string, number> = {};
  for (const { tau, kappa, smoothness, amplitude } of prior.fields) {
    for (const f of [tau, kappa, smoothness, amplitude])
      named[f.name] = f.fixed ?? Math.exp(logLevel(f, point));
  }
  prior.parameters.forEach(({ name, logarithmic }, i) => {
    if (!logarithmic) named[name] = point[i];
  });
  return named;
}
