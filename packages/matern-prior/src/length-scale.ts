import {
  InputError,
  type RunOptions,
  requireInteger,
  requireKnownOptions,
  requirePositive,
} from "@graph-matern/core";
import { type Laplacian, lowSpectrum } from "@graph-matern/laplacians";
import { type CscMatrix, scaleRowsInto, transpose, transposeTimes } from "@graph-matern/sparse-linalg";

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
  /** Takes the eigenpairs from another Laplacian on the same nodes, or with `projection` on a coarser graph. */
  readonly laplacian?: Laplacian;
  /** The field's nodes × those of `laplacian`: interpolates the eigenfunctions. */
  readonly projection?: CscMatrix;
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
    "projection",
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
  const { projection } = field;
  if (projection && projection.columns !== size) {
    throw new InputError(
      "length-mismatch",
      `A length-scale field's projection has ${projection.columns} columns, but its graph has ${size} nodes.`,
    );
  }
  const nodes = projection?.rows ?? size;
  if (nodes !== own.size) {
    throw new InputError(
      "length-mismatch",
      `A length-scale field on ${nodes} nodes cannot serve ${own.size}.`,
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
  const functions = vectors.slice();
  scaleRowsInto(functions, fieldScale);
  const basis = projection ? transposeTimes(transpose(projection), functions) : functions;
  const squares = new Float64Array(modes);
  for (let at = 0; at < basis.length; ) for (let k = 0; k < modes; k++) squares[k] += basis[at++] ** 2;
  // A function that vanishes at every node it is interpolated to stays zero.
  const factors = weights.map((weight, k) =>
    squares[k] > 0 ? spread * weight * Math.sqrt(nodes / squares[k]) : 0,
  );
  for (let at = 0; at < basis.length; ) for (let k = 0; k < modes; k++) basis[at++] *= factors[k];
  return basis;
}
