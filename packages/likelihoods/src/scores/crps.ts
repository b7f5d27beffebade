import type { ResponseKind } from "../likelihood.js";
import { integrate } from "../math/quadrature.js";
import { type Law, lawOfLogarithm } from "../predictive/marginal.js";

// The score is ∫ (F(t) − [value ≤ t])² dt. `side` is that of censoring: a value known only to lie under its limit (1)
// says nothing of the thresholds below the limit, and one above it (−1) nothing of those above.

/** In the variable asinh((t − centre) / scale), which tames heavy tails, the integral ends this far out. */
const FARTHEST_ANGLE = 12;

interface Range {
  readonly value: number;
  readonly side: number;
  /** The least threshold. */
  readonly from: number;
  /** dt over the differential of the law's own variable. */
  readonly jacobian?: (variable: number) => number;
}

function continuousCrps(
  { centre, scale, distribution }: Law,
  { value, side, from, jacobian }: Range,
): number {
  const toAngle = (t: number): number => Math.asinh((t - centre) / scale);
  const part = (start: number, end: number, step: number): number => {
    const cuts = [start, ...[-5, -2, 0, 2, 5].filter((cut) => cut > start && cut < end), end];
    const integrand = (angle: number): number => {
      const t = centre + scale * Math.sinh(angle);
      const gap = Math.abs(distribution(t) - step);
      // Below this the gap is quadrature error, which the growing Jacobian would magnify.
      return gap < 1e-5 ? 0 : gap * gap * Math.cosh(angle) * (jacobian?.(t) ?? 1);
    };
    return start < end ? scale * integrate(integrand, cuts, 1e-4) : 0;
  };
  const split = toAngle(value);
  // Under a Jacobian the variable is a logarithm, whose tails are light.
  const reach = jacobian ? Math.asinh(Math.min(20, 100 / scale)) : FARTHEST_ANGLE;
  const start = Math.max(toAngle(from), Math.min(split, -reach));
  const before = side > 0 ? 0 : part(start, split, 0);
  return before + (side < 0 ? 0 : part(Math.max(start, split), Math.max(split, reach), 1));
}

/** Counts below this are summed one by one; above it F changes slowly enough to be integrated. */
const SUMMED_COUNTS = 64;

function countCrps(law: Law, limit: number, side: number): number {
  // The count nearest to the limit that the row may have.
  const value = limit - side;
  let sum = 0;
  for (let k = 0; k < SUMMED_COUNTS; k++) {
    const below = law.distribution(k);
    if (below > 1 - 1e-5) return sum + (side > 0 ? 0 : Math.max(0, value - k));
    if (value <= k ? side >= 0 : side <= 0) sum += (below - (value <= k ? 1 : 0)) ** 2;
  }
  const distribution = (t: number): number => {
    const k = Math.floor(t);
    return law.distribution(k) * (k + 1 - t) + law.distribution(k + 1) * (t - k);
  };
  return (
    sum + continuousCrps({ ...law, distribution }, { value: value - 0.5, side, from: SUMMED_COUNTS - 0.5 })
  );
}

/** Thresholds this far under the typical value, in its logarithm, add nothing. */
const NEGLIGIBLE_LOG = 12;

function nonnegativeCrps(law: Law, value: number, side: number): number {
  if (!(law.centre > 0)) return side > 0 ? 0 : value;
  const logs = lawOfLogarithm(law);
  const from = logs.centre - NEGLIGIBLE_LOG;
  const jacobian = (logarithm: number): number => Math.exp(logarithm - logs.centre);
  return law.centre * continuousCrps(logs, { value: Math.max(from, Math.log(value)), side, from, jacobian });
}

/** The continuous ranked probability score of any law, by quadrature. */
export function integratedCrps(law: Law, response: ResponseKind, value: number, side: number): number {
  if (response === "binary") return (law.centre - value) ** 2;
  if (response === "count") return countCrps(law, value, side);
  if (response === "nonnegative") return nonnegativeCrps(law, value, side);
  return continuousCrps(law, { value, side, from: Number.NEGATIVE_INFINITY });
}
