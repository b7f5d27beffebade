import { normalDensity } from "./normal.js";

const OUTER = Math.sqrt(2 / 3);
const INNER = Math.sqrt(1 / 5);

/**
 * ∫ f between the first and the last of the ascending `cuts`, by the four-point Lobatto rule and its Kronrod
 * extension, halving a panel until the two agree within `tolerance`. Both rules use a panel's ends, so no jump
 * of a monotone function goes unseen. The result is usually a hundred times closer than the tolerance.
 */
export function integrate(f: (x: number) => number, cuts: readonly number[], tolerance: number): number {
  const panel = (from: number, to: number, atFrom: number, atTo: number, depth: number): number => {
    const half = (to - from) / 2;
    const middle = from + half;
    const atMiddle = f(middle);
    const inner = f(middle - INNER * half) + f(middle + INNER * half);
    const outer = f(middle - OUTER * half) + f(middle + OUTER * half);
    const coarse = (half * (atFrom + atTo + 5 * inner)) / 6;
    const fine = (half * (77 * (atFrom + atTo) + 432 * outer + 625 * inner + 672 * atMiddle)) / 1470;
    // Negated so that NaN stops too.
    if (!(Math.abs(fine - coarse) > tolerance) || depth === 0) return fine;
    return panel(from, middle, atFrom, atMiddle, depth - 1) + panel(middle, to, atMiddle, atTo, depth - 1);
  };
  const ends = cuts.map((x) => f(x));
  let sum = 0;
  for (let i = 1; i < cuts.length; i++) sum += panel(cuts[i - 1], cuts[i], ends[i - 1], ends[i], 18);
  return sum;
}

/** E f(x) for x ~ N(mean, sd²) and f of order one. */
export function normalExpectation(
  f: (x: number) => number,
  mean: number,
  sd: number,
  tolerance = 1e-6,
): number {
  if (!(sd > 1e-9 * Math.abs(mean))) return f(mean);
  // Panels lie on a lattice of powers of two, so that rows share nodes and a costly f can be remembered.
  const width = 2 ** Math.floor(Math.log2(2.5 * sd));
  const cuts: number[] = [];
  for (let k = Math.floor((mean - 6 * sd) / width); (k - 1) * width < mean + 6 * sd; k++)
    cuts.push(k * width);
  return integrate((x) => (f(x) * normalDensity((x - mean) / sd)) / sd, cuts, tolerance);
}

/** The normal density is followed this many sds out. */
const REACH = 5;

/**
 * E f(x) for x ~ N(mean, sd²) and f that changes little within `step` sds. The trapezoid rule converges
 * geometrically for such integrands, and a step of at most one sd leaves an error near 1e-6.
 */
export function smoothNormalExpectation(
  f: (x: number) => number,
  mean: number,
  sd: number,
  step = 1,
): number {
  const last = Math.ceil(REACH / step);
  let sum = 0;
  for (let k = -last; k <= last; k++) sum += step * normalDensity(k * step) * f(mean + k * step * sd);
  return sum;
}
