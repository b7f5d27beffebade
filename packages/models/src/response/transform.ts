import { logNormalDistribution, normalDistribution as Phi } from "@graph-matern/likelihoods";

/** A map of the target on whose scale a new observation is N(mean, sd²), and what that means in the data's units. */
export interface Transform {
  /** The values that it takes, in words. */
  readonly domain: string;
  accepts(value: number): boolean;
  forward(value: number): number;
  inverse(transformed: number): number;
  logJacobian(value: number): number;
  moments(mean: number, sd: number): { mean: number; sd: number };
  crps(value: number, mean: number, sd: number): number;
  logDensity(value: number, mean: number, sd: number): number;
}

const logPhi = (z: number): number => -0.5 * (z * z + Math.log(2 * Math.PI));
const phi = (z: number): number => Math.exp(logPhi(z));

const log: Transform = {
  domain: "above 0",
  accepts: (value) => value > 0,
  forward: Math.log,
  inverse: Math.exp,
  logJacobian: (value) => -Math.log(value),
  moments(mean, sd) {
    const expected = Math.exp(mean + (sd * sd) / 2);
    return { mean: expected, sd: expected * Math.sqrt(Math.expm1(sd * sd)) };
  },
  crps(value, mean, sd) {
    const z = (Math.log(value) - mean) / sd;
    return (
      value * (2 * Phi(z) - 1) - 2 * Math.exp(mean + (sd * sd) / 2) * (Phi(z - sd) - Phi(-sd / Math.SQRT2))
    );
  },
  logDensity: (value, mean, sd) => logPhi((Math.log(value) - mean) / sd) - Math.log(sd * value),
};

/** E[Z²; Z > bound] for Z ~ N(mean, sd²). */
function squareAbove(bound: number, mean: number, sd: number): number {
  const a = (bound - mean) / sd;
  return (mean * mean + sd * sd) * Phi(-a) + sd * (mean + bound) * phi(a);
}

/** The observation is X = max(Z, 0)², so what falls below zero is an exact zero. */
const sqrt: Transform = {
  domain: "from 0 up",
  accepts: (value) => value >= 0,
  forward: Math.sqrt,
  inverse: (transformed) => Math.max(transformed, 0) ** 2,
  // The Jacobian is infinite at 0, and the same for every model, so zeros are left on the root's scale.
  logJacobian: (value) => (value > 0 ? -Math.log(2 * Math.sqrt(value)) : 0),
  moments(mean, sd) {
    const r = mean / sd;
    // Far above zero nothing is cut off, and the general variance would cancel.
    if (r > 10) return { mean: mean * mean + sd * sd, sd: sd * Math.sqrt(4 * mean * mean + 2 * sd * sd) };
    const second = squareAbove(0, r, 1);
    const fourth = (r ** 4 + 6 * r * r + 3) * Phi(r) + (r ** 3 + 5 * r) * phi(r);
    return {
      mean: sd * sd * Math.max(0, second),
      sd: sd * sd * Math.sqrt(Math.max(0, fourth - second ** 2)),
    };
  },
  crps(value, mean, sd) {
    // E|X − y| − E|X − X′|/2 = 2 E(X − y)₊ + y − 2 E[X Φ(t)], with t = (Z − mean)/sd.
    const root = Math.sqrt(value);
    const excess = squareAbove(root, mean, sd) - value * Phi((mean - root) / sd);
    // The integrals of Φφ, tΦφ and t²Φφ from a up.
    const a = -mean / sd;
    const zeroth = (1 - Phi(a) ** 2) / 2;
    const first = Phi(a) * phi(a) + Phi(-Math.SQRT2 * a) / (2 * Math.sqrt(Math.PI));
    const second = a * Phi(a) * phi(a) + zeroth + phi(a) ** 2 / 2;
    return 2 * excess + value - 2 * (mean * mean * zeroth + 2 * mean * sd * first + sd * sd * second);
  },
  logDensity(value, mean, sd) {
    if (value === 0) return logNormalDistribution(-mean / sd);
    return logPhi((Math.sqrt(value) - mean) / sd) - Math.log(2 * sd * Math.sqrt(value));
  },
};

export const transforms = { log, sqrt };
export type TransformName = keyof typeof transforms;

/** Turns a log density of the transformed values into one of the values. NaN entries are skipped. */
export function totalLogJacobian(name: TransformName | undefined, values: Float64Array): number {
  if (!name) return 0;
  return values.reduce(
    (sum, value) => (Number.isNaN(value) ? sum : sum + transforms[name].logJacobian(value)),
    0,
  );
}
