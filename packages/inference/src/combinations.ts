import {
  addScaledInto,
  type CscMatrix,
  denseMultiplyInto,
  transposeTimes,
} from "@graph-matern/sparse-linalg";

/** Linear combinations of a model's unknowns and coefficients, such as the predictor at some rows. */
export interface Combinations {
  readonly count: number;
  /** For each component, unknowns × count; undefined for one that takes no part. */
  readonly loadings: readonly (CscMatrix | undefined)[];
  /** Count × coefficients, scaled as in the design. */
  readonly fixed?: Float64Array;
}

/** Values of each component's unknowns and of the scaled coefficients, as blocks of equal width. */
export interface Unknowns {
  readonly components: readonly Float64Array[];
  readonly coefficients: Float64Array;
}

/** The combinations' values, count × columns. */
export function combine(
  { count, loadings, fixed }: Combinations,
  unknowns: Unknowns,
  columns = 1,
): Float64Array {
  const out = new Float64Array(count * columns);
  loadings.forEach((own, c) => {
    if (own) addScaledInto(out, transposeTimes(own, unknowns.components[c]), 1);
  });
  if (!fixed?.length) return out;
  const shape = { rows: count, columns, inner: fixed.length / count, accumulate: true };
  denseMultiplyInto(out, fixed, unknowns.coefficients, shape);
  return out;
}
