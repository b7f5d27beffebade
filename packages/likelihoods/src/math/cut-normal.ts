import { normalDensity, normalDistribution } from "./normal.js";

// X = max(r + T, 0)ᵏ for a standard normal T and a whole k: a power of a normal variable that is cut off at zero.

/** Beyond this r, nothing is cut off to within rounding. */
const UNCUT = 9;
/** The Hermite series' terms fall like j^−(k + 1.5) at worst, so this many leave under 0.1% of an sd. */
const HERMITE_TERMS = 60;

/** E[(r + T)ʲ; r + T > bound] for j from 0 to `order`, by parts. */
function partialMoments(r: number, order: number, bound = 0): number[] {
  const isUncut = r - bound > UNCUT;
  const moments = [isUncut ? 1 : normalDistribution(r - bound)];
  let edge = isUncut ? 0 : normalDensity(r - bound);
  for (let j = 1; j <= order; j++) {
    moments.push(Math.max(0, r * moments[j - 1] + (j > 1 ? (j - 1) * moments[j - 2] : 0) + edge));
    edge *= bound;
  }
  return moments;
}

/**
 * The variance of E[X | S], where S is a normal part of T with the variance `share`. By Hermite's expansion it is
 * Σⱼ shareʲ (dʲ E X / drʲ)² / j!.
 */
export function explainedVariance(
  r: number,
  k: number,
  share: number,
  moments = partialMoments(r, k),
): number {
  let sum = 0;
  let weight = 1;
  for (let j = 1; j <= k; j++) {
    weight *= (share * (k - j + 1) ** 2) / j;
    sum += weight * moments[k - j] ** 2;
  }
  if (r > UNCUT) return sum;
  // Past the k-th, the derivatives are k! times those of φ(r).
  let derivative = normalDensity(r);
  let earlier = 0;
  for (let i = 0; i < HERMITE_TERMS; i++) {
    weight *= share / (k + i + 1);
    sum += weight * derivative * derivative;
    const next = r * derivative - i * earlier;
    earlier = derivative;
    derivative = next;
  }
  return sum;
}

export function cutMoments(r: number, k: number): { mean: number; variance: number } {
  const moments = partialMoments(r, r > UNCUT ? k : 2 * k);
  // Far from the cut the difference of moments would cancel.
  const variance = r > UNCUT ? explainedVariance(r, k, 1, moments) : moments[2 * k] - moments[k] ** 2;
  return { mean: moments[k], variance: Math.max(0, variance) };
}

/** The score of X for the value rootᵏ: E|X − y| − E|X − X′|/2 = 2 E(X − y)₊ + y − 2 E[X Φ(T)]. */
export function cutCrps(r: number, k: number, root: number): number {
  const beyond = partialMoments(r, k, root);
  const value = root ** k;
  // ∫ (r + t)₊ʲ φ² is a moment of a normal variable with half the variance.
  const narrow = partialMoments(Math.SQRT2 * r, k - 1);
  const cut = normalDistribution(-r);
  let weighted = (normalDistribution(r) * (1 + cut)) / 2;
  let earlier = 0;
  for (let j = 1; j <= k; j++) {
    const byParts = j > 1 ? (j - 1) * earlier : cut * normalDensity(r);
    earlier = weighted;
    weighted = r * weighted + byParts + narrow[j - 1] / (2 * Math.sqrt(Math.PI) * Math.SQRT2 ** (j - 1));
  }
  return Math.max(0, 2 * (beyond[k] - value * beyond[0]) + value - 2 * weighted);
}
