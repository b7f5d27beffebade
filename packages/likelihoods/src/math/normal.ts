import erfc from "@stdlib/math-base-special-erfc";
import erfcinv from "@stdlib/math-base-special-erfcinv";
import { rememberLast } from "./remember.js";

export const LOG_ROOT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

export const normalDensity = (z: number): number => Math.exp(-0.5 * z * z - LOG_ROOT_TWO_PI);

/** Φ(z), with full relative accuracy in the lower tail. */
export const normalDistribution = (z: number): number => 0.5 * erfc(-z * Math.SQRT1_2);

/** The inverse of Φ. */
export const normalQuantile = (probability: number): number => -Math.SQRT2 * erfcinv(2 * probability);

/** For one level at many rows. */
export const rememberedNormalQuantile = /* @__PURE__ */ rememberLast(normalQuantile);

/** Below this, 40 terms of the continued fraction reach rounding error. */
const TAIL = -5;

/** Laplace's continued fraction from its k-th term on: k / (x + (k + 1) / (x + …)). φ(x)/Φ(−x) is x + c₁. */
function fraction(x: number, from: number): number {
  let value = 0;
  for (let k = 40; k >= from; k--) value = k / (x + value);
  return value;
}

export function logNormalDistribution(z: number): number {
  if (z === Number.NEGATIVE_INFINITY) return z;
  if (z > 0) return Math.log1p(-normalDistribution(-z));
  if (z > TAIL) return Math.log(normalDistribution(z));
  return -0.5 * z * z - LOG_ROOT_TWO_PI - Math.log(fraction(-z, 1) - z);
}

/** The first derivative of log Φ at z, and minus its second and third. */
export function logNormalDistributionDerivativesInto(
  out: { slope: number; curvature: number; curvatureSlope: number },
  z: number,
): void {
  if (z > TAIL) {
    const ratio = normalDensity(z) / normalDistribution(z);
    out.slope = ratio;
    out.curvature = ratio * (z + ratio);
    out.curvatureSlope = ratio - out.curvature * (z + 2 * ratio);
    return;
  }
  // In the tail z + φ/Φ cancels, but it is c₁; and 1 − c₁(2c₁ − z) = c₁²c₂(c₂ − c₃).
  const third = fraction(-z, 3);
  const second = 2 / (third - z);
  const first = 1 / (second - z);
  out.slope = first - z;
  out.curvature = out.slope * first;
  out.curvatureSlope = out.curvature * first * second * (second - third);
}

/** The continuous ranked probability score of N(mean, sd²) for one value. Lower is better. */
export function normalCrps(value: number, mean: number, sd: number): number {
  if (sd === 0) return Math.abs(value - mean);
  const z = (value - mean) / sd;
  return sd * (z * (2 * normalDistribution(z) - 1) + 2 * normalDensity(z) - 1 / Math.sqrt(Math.PI));
}
