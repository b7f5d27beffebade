import { createRandom, requireInteger } from "@graph-matern/core";

/** Row-major coordinates of uniform points in the unit interval, square, cube and so on. */
export function cubePoints(
  count: number,
  dimension: number,
  { seed = 0 }: { readonly seed?: number } = {},
): Float64Array {
  const length =
    requireInteger("The number of points", count, 1) * requireInteger("The dimension", dimension, 1);
  const random = createRandom(seed);
  return new Float64Array(length).map(() => random.uniform());
}
