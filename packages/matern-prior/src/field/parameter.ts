import { type Hyperprior, InputError, requirePositive } from "@graph-matern/core";
import type { Hyperparameters } from "../prior.js";

/** A learned coordinate, N(center, spread²) a priori. Optimizers and samplers keep it within its bounds. */
export interface Parameter {
  readonly name: string;
  /** Whether the coordinate is the logarithm of the hyperparameter, or the hyperparameter itself. */
  readonly logarithmic: boolean;
  readonly center: number;
  readonly spread: number;
  readonly lower: number;
  readonly upper: number;
  /** A change of the coordinate that is large but not reckless. */
  readonly stride: number;
}

/** The bounds only stop a search whose evidence grows without limit, as it does for a constant target. */
export function positiveParameter(name: string, { median, spread }: Hyperprior): Parameter {
  const center = Math.log(requirePositive(`The median of ${name}`, median));
  const reach = Math.max(12, 6 * requirePositive(`The spread of ${name}`, spread));
  return { name, logarithmic: true, center, spread, lower: center - reach, upper: center + reach, stride: 1 };
}

export function standardParameter(name: string, stride: number): Parameter {
  return { name, logarithmic: false, center: 0, spread: 1, lower: -1e3, upper: 1e3, stride };
}

/** The coordinates of the given hyperparameters; the hyperprior's center for those left out. */
export function coordinatesOf(parameters: readonly Parameter[], values: Hyperparameters = {}): Float64Array {
  return Float64Array.from(parameters, ({ name, logarithmic, center }) => {
    const value = values[name];
    if (value === undefined) return center;
    if (logarithmic) return Math.log(requirePositive(name, value));
    if (Number.isFinite(value)) return value;
    throw new InputError("invalid-argument", `${name} must be a finite number, not ${value}.`);
  });
}

export function logHyperprior(parameters: readonly Parameter[], point: Float64Array): number {
  return parameters.reduce(
    (sum, { center, spread }, i) =>
      sum - 0.5 * ((point[i] - center) / spread) ** 2 - Math.log(spread * Math.sqrt(2 * Math.PI)),
    0,
  );
}
