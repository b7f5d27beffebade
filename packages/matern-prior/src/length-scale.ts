import {
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requirePositive,
} from "@graph-matern/core";
import { type Laplacian, lowSpectrum } from "@graph-matern/laplacians";

/**
 * The truncated Karhunen–Loève hyperprior on the logarithm of τ, κ or the amplitude:
 * location + spread · Σᵢ ν^(s₀/2 − m/4) (ν + λᵢ)^(−s₀/2) θᵢ ψᵢ, with θ standard normal.
 */
export interface LengthScaleField {
  /** n₀, the number of eigenpairs; never more than the graph has. */
  readonly modes: number;
  /** s₀. */
  readonly smoothness: number;
  /** ν. The default is a quarter of the largest eigenvalue used. */
  readonly shift?: number;
  /** On the log scale. Learned when left out, except for κ beside a learned τ, where it is 0. */
  readonly location?: number;
  /** The factor in the formula. Give this or `deviation`. */
  readonly spread?: number;
  /** Sets `spread` so that the logarithm has this prior sd, in root mean square over the nodes. Default 1.5. */
  readonly deviation?: number;
  /** Takes the eigenpairs from another Laplacian on the same nodes. */
  readonly laplacian?: Laplacian;
}

export function lengthScaleField(options: Partial<LengthScaleField> = {}): LengthScaleField {
  requireKnownOptions("lengthScaleField", options, [
    "modes",
    "smoothness",
    "shift",
    "location",
    "spread",
    "deviation",
    "laplacian",
  ]);
  for (const name of ["shift", "spread", "deviation"] as const) {
    const value = options[name];
    if (value !== undefined) requirePositive(`A length-scale field's ${name}`, value);
  }
  if (options.spread !== undefined && options.deviation !== undefined) {
    throw new InputError("invalid-argument", "A length-scale field takes a spread or a deviation, not both.");
  }
  if (options.location !== undefined && !Number.isFinite(options.location)) {
    throw new InputError(
      "invalid-argument",
      `A length-scale field's location cannot be ${options.location}.`,
    );
  }
  return {
    ...options,
    modes: requireInteger("A length-scale field's number of modes", options.modes ?? 10, 1),
    smoothness: requirePositive("A length-scale field's smoothness", options.smoothness ?? 2),
  };
}

/** Nodes × modes, row-major: column i is the coefficient of θᵢ. */
export function lengthScaleBasis(
  field: LengthScaleField,
  own: Laplacian,
  dimension: number,
  run: RunOptions,
): Float64Array {
  const { size, fieldScale } = field.laplacian ?? own;
  if (size !== own.size) {
    throw new InputError(
      "length-mismatch",
      `A length-scale field on ${size} nodes cannot serve ${own.size}.`,
    );
  }
  const modes = Math.min(field.modes, size);
  const { values, vectors } = lowSpectrum(field.laplacian ?? own, { ...run, count: modes });
  const shift = field.shift ?? (values[modes - 1] > 0 ? values[modes - 1] / 4 : 1);
  const weights = values.map(
    (value) => shift ** (-dimension / 4) * (1 + Math.max(value, 0) / shift) ** (-field.smoothness / 2),
  );
  const spread = field.spread ?? (field.deviation ?? 1.5) / Math.hypot(...weights);

  // F turns an eigenvector of R K R into an eigenfunction.
  const basis = vectors.map((value, at) => value * fieldScale[Math.floor(at / modes)]);
  const squares = new Float64Array(modes);
  for (let at = 0; at < basis.length; at++) squares[at % modes] += basis[at] ** 2;
  const factors = weights.map((weight, i) => spread * weight * Math.sqrt(size / squares[i]));
  for (let at = 0; at < basis.length; at++) basis[at] *= factors[at % modes];
  return basis;
}
