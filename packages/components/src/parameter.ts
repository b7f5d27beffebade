import { type Hyperprior, InputError, requirePositive } from "@graph-matern/core";

/** Values of hyperparameters by name, in their own units. */
export type Hyperparameters = Readonly<Record<string, number>>;

/** An increasing map of a hyperparameter's values onto the real line, where its hyperprior is normal. */
export interface Transform {
  /** Completes "… must be", as in "a positive number". */
  readonly domain: string;
  toCoordinate(value: number): number;
  toValue(coordinate: number): number;
}

export type TransformName = "log" | "logit" | "atanh" | "identity";

const TRANSFORMS: Readonly<Record<TransformName, Transform>> = {
  log: { domain: "a positive number", toCoordinate: Math.log, toValue: Math.exp },
  logit: {
    domain: "between 0 and 1",
    toCoordinate: (value) => Math.log(value / (1 - value)),
    toValue: (coordinate) => 1 / (1 + Math.exp(-coordinate)),
  },
  atanh: { domain: "between −1 and 1", toCoordinate: Math.atanh, toValue: Math.tanh },
  identity: {
    domain: "a finite number",
    toCoordinate: (value) => value,
    toValue: (coordinate) => coordinate,
  },
};

/** A learned hyperparameter. Its coordinate is N(center, spread²) a priori, and is kept within the bounds. */
export interface Parameter {
  /** Unique in the model, so it should hold the component's name: `sd.vessel`. */
  readonly name: string;
  readonly transform: Transform;
  readonly center: number;
  readonly spread: number;
  readonly lower: number;
  readonly upper: number;
  /** A change of the coordinate that is large but not reckless. */
  readonly stride: number;
  /** A change of the coordinate that improves the conditioning, tried where a search cannot start. */
  readonly retreat?: number;
  /** Marks one of many coefficients of a basis, whose posterior is taken to be nearly normal. */
  readonly isCoefficient?: boolean;
}

/** The arguments of `parameter`, which a component may list in its place. */
export interface ParameterSpec {
  readonly name: string;
  readonly transform: TransformName | Transform;
  readonly hyperprior: Hyperprior;
}

/** The bounds only stop a search whose evidence grows without limit, as it does for a constant target. */
const LEAST_REACH = 12;
const REACH_IN_SPREADS = 6;
/** Beyond these coordinates, 1 − value² has fewer than four digits. */
const LIMITS: Partial<Record<TransformName, number>> = { logit: 28, atanh: 14 };

function coordinateOf(name: string, transform: Transform, value: number): number {
  const coordinate = typeof value === "number" ? transform.toCoordinate(value) : Number.NaN;
  if (Number.isFinite(coordinate)) return coordinate;
  throw new InputError("invalid-argument", `${name} must be ${transform.domain}, not ${value}.`);
}

/** A parameter with this prior median, in its own units, and this prior sd of its coordinate. */
export function parameter(name: string, scale: TransformName | Transform, hyperprior: Hyperprior): Parameter {
  const transform = typeof scale === "string" ? TRANSFORMS[scale] : scale;
  if (!transform?.toCoordinate) {
    throw new InputError("invalid-argument", `There is no transform "${scale}".`, {
      remedy: "Use log, logit, atanh or identity.",
    });
  }
  const center = coordinateOf(`The median of ${name}`, transform, hyperprior.median);
  const spread = requirePositive(`The spread of ${name}`, hyperprior.spread);
  const stride = scale === "identity" ? spread : 1;
  const reach = Math.max(LEAST_REACH * stride, REACH_IN_SPREADS * spread);
  const limit = (typeof scale === "string" && LIMITS[scale]) || Number.POSITIVE_INFINITY;
  const lower = Math.max(center - reach, Math.min(center, -limit));
  const upper = Math.min(center + reach, Math.max(center, limit));
  return { name, transform, center, spread, lower, upper, stride };
}

/** The coordinates of the given hyperparameters; the hyperprior's center for those left out. */
export function coordinatesOf(parameters: readonly Parameter[], values: Hyperparameters = {}): Float64Array {
  return Float64Array.from(parameters, ({ name, transform, center }) =>
    values[name] === undefined ? center : coordinateOf(name, transform, values[name]),
  );
}
