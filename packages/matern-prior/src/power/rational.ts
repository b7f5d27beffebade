import { NumericalError } from "@graph-matern/core";
import { dot, symmetricEigen } from "@graph-matern/sparse-linalg";

/** x⁻ˢ ≈ x^(−power) Σᵢ weightsᵢ / (x + shiftsᵢ). Weights are positive and shifts not negative. */
export interface RationalPower {
  readonly power: number;
  readonly shifts: Float64Array;
  readonly weights: Float64Array;
}

/** With the plan held fixed, the approximation is a smooth function of s between whole numbers. */
export interface RationalPlan {
  readonly lower: number;
  readonly upper: number;
  readonly terms: number;
}

const MAX_TERMS = 40;
const STEP = 0.4;

/** Zolotarev's points dn²((j + ½) K / count), scaled to [1/ratio, ratio]; by the arithmetic-geometric mean. */
function interpolationPoints(ratio: number, count: number): Float64Array {
  const complement = 1 / ratio;
  const ladder: number[] = [];
  for (let a = 1, b = complement; a - b > 1e-15 * a; [a, b] = [(a + b) / 2, Math.sqrt(a * b)]) {
    ladder.push((a - b) / (a + b));
  }
  const points = new Float64Array(count);
  for (let j = 0; j < count / 2; j++) {
    const angle = ladder.reduceRight(
      (phi, rung) => (phi + Math.asin(rung * Math.sin(phi))) / 2,
      (2 ** ladder.length * Math.PI * (j + 0.5)) / (2 * count),
    );
    points[j] = ratio * (Math.cos(angle) ** 2 + (complement * Math.sin(angle)) ** 2);
    points[count - 1 - j] = 1 / points[j];
  }
  return points;
}

/** The Gauss rule of a discrete measure: Lanczos for the Jacobi matrix, Christoffel numbers as weights. */
function gaussRule(nodes: Float64Array, masses: Float64Array, size: number): [Float64Array, Float64Array] {
  const total = masses.reduce((sum, mass) => sum + mass, 0);
  const basis = [masses.map((mass) => Math.sqrt(mass / total))];
  const jacobi = new Float64Array(size * size);
  for (let k = 0; k < size; k++) {
    const next = basis[k].map((value, i) => value * nodes[i]);
    jacobi[k * size + k] = dot(next, basis[k]);
    if (k + 1 === size) break;
    for (const earlier of [...basis, ...basis]) {
      const overlap = dot(next, earlier);
      for (let i = 0; i < next.length; i++) next[i] -= overlap * earlier[i];
    }
    const norm = Math.sqrt(dot(next, next));
    jacobi[k * size + k + 1] = norm;
    jacobi[(k + 1) * size + k] = norm;
    basis.push(next.map((value) => value / norm));
  }
  const roots = symmetricEigen(jacobi.slice(), size).values;
  const weights = roots.map((root) => {
    let previous = 0;
    let current = 1;
    let squares = 1;
    for (let k = 0; k + 1 < size; k++) {
      const back = k > 0 ? jacobi[k * size + k - 1] * previous : 0;
      [previous, current] = [
        current,
        ((root - jacobi[k * size + k]) * current - back) / jacobi[k * size + k + 1],
      ];
      squares += current ** 2;
    }
    return total / squares;
  });
  return [roots, weights];
}

/**
 * Interpolates x^(−f), 0 < f < 1, at 2·terms points. It is a Stieltjes function,
 *
 *     x^(−f) = ∫ 2 / ((1 − w) x + 1 + w) dμ(w),   dμ = sin(πf)/π · e^((1−f) y) / (1 + e^y) dy,   w = tanh(y/2),
 *
 * so the interpolant is the Gauss rule of μ divided by the kernel's denominators at those points.
 * That guarantees positive weights and poles on the negative axis: every term is a Markov field.
 */
function fractionalTerms(fraction: number, plan: RationalPlan): Omit<RationalPower, "power"> {
  const center = Math.sqrt(plan.lower * plan.upper);
  const ratio = Math.sqrt(plan.upper / plan.lower);
  const points = interpolationPoints(ratio, 2 * plan.terms);
  const denominators = (below: number, above: number): number =>
    points.reduce((product, x) => (product * (below * x + above)) / (x + 1), 1);

  const half = Math.ceil((Math.log(ratio) + 36) / STEP);
  const grid = Float64Array.from({ length: 2 * half + 1 }, (_, i) => (i - half) * STEP);
  const factor = (STEP * Math.sin(Math.PI * Math.min(fraction, 1 - fraction))) / Math.PI;
  const masses = grid.map((y) => {
    const t = Math.exp(y);
    return (factor * t ** (1 - fraction)) / (1 + t) / denominators(2 / (1 + t), (2 * t) / (1 + t));
  });
  // Past the ends of the grid w is ±1 and the masses fall geometrically.
  masses[0] /= -Math.expm1(-(1 - fraction) * STEP);
  masses[2 * half] /= -Math.expm1(-fraction * STEP);

  const nodes = grid.map((y) => Math.tanh(y / 2));
  const [roots, weights] = gaussRule(nodes, masses, plan.terms);
  const inside = roots.map((w) => Math.min(Math.max(w, -1 + Number.EPSILON), 1 - Number.EPSILON));
  return {
    shifts: inside.map((w) => (center * (1 + w)) / (1 - w)),
    weights: inside.map(
      (w, i) => (2 * center ** (1 - fraction) * weights[i] * denominators(1 - w, 1 + w)) / (1 - w),
    ),
  };
}

export const isWhole = (exponent: number): boolean => Math.abs(exponent - Math.round(exponent)) < 1e-10;

export function rationalPower(exponent: number, plan: RationalPlan): RationalPower {
  if (isWhole(exponent)) {
    return { power: Math.round(exponent) - 1, shifts: Float64Array.of(0), weights: Float64Array.of(1) };
  }
  const power = Math.floor(exponent);
  return { power, ...fractionalTerms(exponent - power, plan) };
}

/** Derivatives of the logarithms of the shifts and weights with respect to the exponent. */
export function rationalSlopes(exponent: number, plan: RationalPlan): Omit<RationalPower, "power"> {
  const fraction = exponent - Math.floor(exponent);
  const step = 3e-4 * Math.min(fraction, 1 - fraction);
  const above = fractionalTerms(fraction + step, plan);
  const below = fractionalTerms(fraction - step, plan);
  const slope = (name: "shifts" | "weights"): Float64Array =>
    above[name].map((value, i) => Math.log(value / below[name][i]) / (2 * step));
  return { shifts: slope("shifts"), weights: slope("weights") };
}

function relativeError(fraction: number, plan: RationalPlan): number {
  const { shifts, weights } = fractionalTerms(fraction, plan);
  const samples = 40 * plan.terms;
  let worst = 0;
  for (let j = 0; j <= samples; j++) {
    const x = plan.lower * (plan.upper / plan.lower) ** ((1 - Math.cos((Math.PI * j) / samples)) / 2);
    const value = weights.reduce((sum, weight, i) => sum + weight / (x + shifts[i]), 0);
    worst = Math.max(worst, Math.abs(value * x ** fraction - 1));
  }
  return worst;
}

/** The fewest terms that give each of the exponents within `tolerance`, relatively, on [lower, upper]. */
export function planRational(
  exponents: readonly number[],
  interval: { readonly lower: number; readonly upper: number },
  tolerance: number,
): RationalPlan {
  const { lower } = interval;
  const upper = Math.max(interval.upper, 4 * lower);
  const fractions = exponents.filter((s) => !isWhole(s)).map((s) => s - Math.floor(s));
  for (let terms = 1; terms <= MAX_TERMS; terms++) {
    const plan = { lower, upper, terms };
    if (fractions.every((fraction) => relativeError(fraction, plan) <= tolerance)) return plan;
  }
  throw new NumericalError(
    "ill-conditioned",
    `No rational approximation reaches a relative error of ${tolerance} on a spectrum that spans a factor of ${(upper / lower).toPrecision(2)}.`,
    { remedy: "Use a larger tau, a larger tolerance or a whole smoothness." },
  );
}
