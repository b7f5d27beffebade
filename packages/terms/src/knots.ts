import { InputError, requireInteger } from "@graph-matern/core";
import { type CscMatrix, cscFromTriplets } from "@graph-matern/sparse-linalg";

export function requireFinite(name: string, values: Float64Array): void {
  const row = values.findIndex((value) => !Number.isFinite(value));
  if (row < 0) return;
  throw new InputError("invalid-argument", `${name} has no finite value in row ${row}.`);
}

export function requireKnots(knots: Float64Array): void {
  requireFinite("knots", knots);
  if (knots.length > 0 && knots.every((knot, k) => k === 0 || knot > knots[k - 1])) return;
  throw new InputError("invalid-argument", "There must be at least one knot, and knots must ascend.");
}

/**
 * The distinct values, ascending. If they are more than `count`, that many of them at even steps of rank, the
 * smallest and the largest included: knots then lie where the values do, and none falls into a gap.
 */
export function knotsOf(values: Float64Array, count = Number.POSITIVE_INFINITY): Float64Array {
  requireFinite("values", values);
  const distinct = values.toSorted().filter((value, at, all) => at === 0 || value > all[at - 1]);
  if (distinct.length <= count) return distinct;
  const step = (distinct.length - 1) / (requireInteger("The number of knots", count, 2) - 1);
  return Float64Array.from({ length: count }, (_, k) => distinct[Math.round(k * step)]);
}

/** The last knot that is not above the value; the first, if all are. */
function knotBefore(knots: Float64Array, value: number): number {
  let low = 0;
  let high = knots.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (knots[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Values × knots: linear interpolation, with one entry for a value on a knot. Beyond an end it is constant. */
export function interpolation(knots: Float64Array, values: Float64Array): CscMatrix {
  const rowIndex: number[] = [];
  const columnIndex: number[] = [];
  const weights: number[] = [];
  const add = (row: number, knot: number, weight: number): void => {
    rowIndex.push(row);
    columnIndex.push(knot);
    weights.push(weight);
  };
  values.forEach((value, row) => {
    const k = knotBefore(knots, value);
    const isBetween = value > knots[k] && k + 1 < knots.length;
    const share = isBetween ? (value - knots[k]) / (knots[k + 1] - knots[k]) : 0;
    add(row, k, 1 - share);
    if (isBetween) add(row, k + 1, share);
  });
  return cscFromTriplets({
    rows: values.length,
    columns: knots.length,
    rowIndex,
    columnIndex,
    values: weights,
  });
}
