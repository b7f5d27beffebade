import { checkpoint, NumericalError, type RunOptions } from "@graph-matern/core";
import { addScaledInto, type CscMatrix, multiplyTransposeBlockInto } from "@graph-matern/sparse-linalg";
import type { FieldState } from "../field/state.js";

export interface Interval {
  readonly lower: number;
  readonly upper: number;
}

/** Series are cut where their terms fall below this fraction of the function's largest value. */
export const CHEBYSHEV_ACCURACY = 1e-12;
const MAX_DEGREE = 20_000;

/** The coefficients of x^(−exponent) on the interval fall like j^(exponent − 1) ρ^(−j); this bounds the degree. */
export function chebyshevDegree(exponent: number, { lower, upper }: Interval): number {
  const root = Math.sqrt(Math.max(upper / lower, 1.01));
  const decay = -Math.log(CHEBYSHEV_ACCURACY);
  const digits = decay + Math.log(decay) * Math.max(exponent - 1, 0);
  return Math.ceil(digits / Math.log((root + 1) / (root - 1))) + 4;
}

export function requireDegree(degree: number): number {
  if (degree <= MAX_DEGREE) return degree;
  throw new NumericalError(
    "ill-conditioned",
    `Without a factorization, this prior needs a polynomial of degree ${degree}; the limit is ${MAX_DEGREE}.`,
    { remedy: "Use a larger tau." },
  );
}

/** c₀, …, c_degree of f ≈ Σ cⱼ Tⱼ on the interval, by interpolation at the Chebyshev points. */
export function chebyshevSeries(f: (x: number) => number, interval: Interval, degree: number): Float64Array {
  const count = degree + 1;
  const period = 4 * count;
  const cosines = Float64Array.from({ length: period }, (_, i) => Math.cos((2 * Math.PI * i) / period));
  const width = interval.upper - interval.lower;
  // cos²(θ/2) keeps the points near the lower end, where f is steep, relatively accurate.
  const samples = Float64Array.from({ length: count }, (_, k) =>
    f(interval.lower + width * Math.cos((Math.PI * (k + 0.5)) / (2 * count)) ** 2),
  );
  return samples.map((_, j) => {
    let sum = 0;
    for (let k = 0, angle = j; k < count; k++) {
      sum += samples[k] * cosines[angle];
      angle += 2 * j;
      if (angle >= period) angle -= period;
    }
    return ((j === 0 ? 1 : 2) * sum) / count;
  });
}

/** Yields T₀(M)·block, T₁(M)·block, …, with the interval mapped to [−1, 1]. Each is valid until the next. */
export function* chebyshevTerms(
  matrix: CscMatrix,
  diagonal: Int32Array,
  interval: Interval,
  block: Float64Array,
): Generator<Float64Array, never> {
  const count = block.length / matrix.rows;
  const width = interval.upper - interval.lower;
  const values = matrix.values.map((value) => (4 * value) / width);
  for (const at of diagonal) values[at] -= (2 * (interval.upper + interval.lower)) / width;
  const doubled = { ...matrix, values };
  let current: Float64Array = block.slice();
  let previous: Float64Array = new Float64Array(block.length);
  for (let factor = 0.5; ; factor = 1) {
    yield current;
    multiplyTransposeBlockInto(previous, doubled, current, count, { scale: factor, keep: -1 });
    [current, previous] = [previous, current];
  }
}

/** B^(−exponent)·block from products with B alone. */
export function chebyshevPower(
  state: FieldState,
  exponent: number,
  block: Float64Array,
  run: RunOptions,
): Float64Array {
  const interval = { lower: state.lower, upper: Math.max(state.upper, 2 * state.lower) };
  const degree = requireDegree(chebyshevDegree(exponent, interval));
  const series = chebyshevSeries((x) => x ** -exponent, interval, degree);
  const terms = chebyshevTerms(state.operator, state.field.diagonal, interval, block);
  const out = new Float64Array(block.length);
  for (let j = 0; j <= degree; j++) {
    addScaledInto(out, terms.next().value, series[j]);
    if (j % 16 === 15) checkpoint(run, "Applying the covariance", j, degree);
  }
  return out;
}
