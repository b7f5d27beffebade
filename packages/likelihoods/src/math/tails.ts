import betainc from "@stdlib/math-base-special-betainc";
import gammainc from "@stdlib/math-base-special-gammainc";
import gammaln from "@stdlib/math-base-special-gammaln";
import { logistic, softplus } from "./logistic.js";

/** Probabilities under this are about to underflow, and are taken from their expansions in logarithms. */
const TINY = 1e-280;
/** Up to this shape, the series and the fraction below need few terms, and beat the general routine. */
const SMALL_SHAPE = 200;
const ROUNDING = 1e-15;

/** Σₖ xᵏ / (shape (shape + 1) … (shape + k)). */
function gammaSeries(shape: number, x: number): number {
  let term = 1 / shape;
  let sum = term;
  for (let k = 1; term > ROUNDING * sum; k++) {
    term *= x / (shape + k);
    sum += term;
  }
  return sum;
}

/** Legendre's continued fraction for Γ(shape, x) eˣ x^−shape, by Lentz's method. It needs x > shape − 1. */
function gammaFraction(shape: number, x: number): number {
  let denominator = x + 1 - shape;
  let backward = 1 / denominator;
  let forward = Number.POSITIVE_INFINITY;
  let value = backward;
  for (let k = 1, change = 0; Math.abs(change - 1) > 10 * ROUNDING && k < 1000; k++) {
    const numerator = k * (shape - k);
    denominator += 2;
    backward = 1 / (denominator + numerator * backward);
    forward = denominator + numerator / forward;
    change = forward * backward;
    value *= change;
  }
  return value;
}

/** log P(X > x) if `above`, or else log P(X ≤ x), for a gamma variable of scale 1. `logGamma` is log Γ(shape). */
export function logGammaTail(shape: number, x: number, above: boolean, logGamma = gammaln(shape)): number {
  if (x === 0 || x === Number.POSITIVE_INFINITY) return x > 0 === above ? Number.NEGATIVE_INFINITY : 0;
  if (shape > SMALL_SHAPE) {
    const chance = gammainc(x, shape, true, above);
    if (chance > TINY) return Math.log(chance);
  }
  const isHigh = x > shape + 2;
  const factor = isHigh ? gammaFraction(shape, x) : gammaSeries(shape, x);
  const outer = Math.min(0, shape * Math.log(x) - x - logGamma + Math.log(factor));
  return isHigh === above ? outer : Math.log(-Math.expm1(outer));
}

/** log P(X > x) if `above`, or else log P(X ≤ x), for X ~ Beta(a, b) and an x with the given log odds. */
export function logBetaTail(logOdds: number, a: number, b: number, above: boolean): number {
  if (above) return logBetaTail(-logOdds, b, a, false);
  const x = logistic(logOdds);
  const chance = logOdds < 0 ? betainc(x, a, b) : betainc(logistic(-logOdds), b, a, true, true);
  if (chance > TINY) return Math.log(chance);
  // The hypergeometric series, whose terms this far out fall almost geometrically.
  const first = gammaln(a + b) - gammaln(a + 1) - gammaln(b) - a * softplus(-logOdds) - b * softplus(logOdds);
  return first - Math.log1p((-x * (a + b)) / (a + 1));
}
