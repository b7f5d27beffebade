import gammaln from "@stdlib/math-base-special-gammaln";
import { logNormalDistribution } from "./normal.js";
import { logGammaTail } from "./tails.js";

/** The part of a log density that is free of the mean, and its derivatives by log dispersion and by power. */
export interface Normalizer {
  readonly value: number;
  readonly byDispersion: number;
  readonly byPower: number;
}

/** Terms this many nats under the largest are dropped. */
const NEGLIGIBLE = 37;
const TABULATED_COUNTS = 4096;
/** From this value of y^(2 − power) / dispersion, the saddlepoint's distribution function errs by under 1e-4. */
const SADDLEPOINT_FROM = 20;

const digamma = (x: number): number => (gammaln(x * (1 + 1e-5)) - gammaln(x * (1 - 1e-5))) / (2e-5 * x);

const logAdd = (a: number, b: number): number =>
  a > b ? a + Math.log1p(Math.exp(b - a)) : b + (a < b ? Math.log1p(Math.exp(a - b)) : Math.LN2);

/**
 * Tweedie's distribution for a power between 1 and 2: the sum of a Poisson number of gamma variables. Their number has
 * the mean μ^(2−p) / (φ(2−p)), and each has the shape (2−p)/(p−1) and the scale φ(p−1) μ^(p−1).
 */
export class CompoundPoisson {
  readonly power: number;
  readonly dispersion: number;
  readonly #shape: number;
  readonly #logGammas: number[] = [];
  readonly #logFactorials: number[] = [];
  readonly #digammas: number[] = [];
  readonly #normalizers = new Map<number, Normalizer>();

  constructor(power: number, dispersion: number) {
    this.power = power;
    this.dispersion = dispersion;
    this.#shape = (2 - power) / (power - 1);
  }

  /** The mean number of terms at the mean μ. At μ = y it is also about the likeliest number that add up to y. */
  rate(mean: number): number {
    return mean ** (2 - this.power) / (this.dispersion * (2 - this.power));
  }

  #tabulated(table: number[], count: number, f: (x: number) => number, x: number): number {
    if (count >= TABULATED_COUNTS) return f(x);
    while (table.length <= count) table.push(Number.NaN);
    if (Number.isNaN(table[count])) table[count] = f(x);
    return table[count];
  }

  #logGamma(count: number): number {
    return this.#tabulated(this.#logGammas, count, gammaln, count * this.#shape);
  }

  /** log Σⱼ zʲ / (j! Γ(j·shape)) − log y, summed outward from its largest term (Dunn and Smyth 2005). */
  #series(value: number): Normalizer {
    const { power, dispersion } = this;
    const shape = this.#shape;
    const logScaled = Math.log(value / (dispersion * (power - 1)));
    const logZ = shape * logScaled - Math.log(dispersion * (2 - power));
    const logTerm = (j: number): number =>
      j * logZ - this.#tabulated(this.#logFactorials, j, gammaln, j + 1) - this.#logGamma(j);
    const centre = Math.max(1, Math.round(this.rate(value)));
    // The terms form a bell of variance j(p − 1), which every few of them sum to within rounding.
    const stride = Math.max(1, Math.floor(Math.sqrt(centre * (power - 1)) / 2));
    const height = logTerm(centre);
    let sum = 0;
    let counts = 0;
    let digammas = 0;
    for (const step of [stride, -stride]) {
      for (let j = step > 0 ? centre : centre + step; j >= 1; j += step) {
        const drop = logTerm(j) - height;
        if (!(drop > -NEGLIGIBLE) || j + step === j) break;
        const term = Math.exp(drop);
        sum += term;
        counts += term * j;
        digammas += term * j * this.#tabulated(this.#digammas, j, digamma, j * shape);
      }
    }
    const shapeByPower = -1 / (power - 1) ** 2;
    const logZByPower = shapeByPower * logScaled - shape / (power - 1) + 1 / (2 - power);
    return {
      value: height + Math.log((stride * sum) / value),
      byDispersion: (-(1 + shape) * counts) / sum,
      byPower: (logZByPower * counts - shapeByPower * digammas) / sum,
    };
  }

  /** For a value above 0. It is kept, since Newton's method asks for it again at every step. */
  normalizer(value: number): Normalizer {
    let known = this.#normalizers.get(value);
    if (!known) {
      if (this.#normalizers.size > 2 ** 21) this.#normalizers.clear();
      known = this.#series(value);
      this.#normalizers.set(value, known);
    }
    return known;
  }

  /** The tail by Barndorff-Nielsen's r*, from the deviance and the score. */
  #saddlepointLogTail(value: number, mean: number, above: boolean): number {
    const { power: p, dispersion } = this;
    const logRatio = Math.log(mean / value);
    const size = Math.sqrt(value ** (2 - p) / dispersion);
    const score = Math.expm1((1 - p) * logRatio) / (p - 1);
    const deviance = 2 * (score + Math.expm1((2 - p) * logRatio) / (2 - p));
    const root = -Math.sign(logRatio) * Math.sqrt(Math.max(0, deviance));
    // Near the mean the quotient is 0/0, and its Taylor series takes over.
    const bend =
      Math.abs(logRatio) < 1e-3 ? p / 6 + (p * (2 * p - 3) * logRatio) / 72 : Math.log(score / root) / root;
    const z = size * root + (bend || 0) / size;
    return logNormalDistribution(above ? -z : z);
  }

  /** log P(Y > value) if `above`, or else log P(Y ≤ value). Terms are added until they are under `tolerance` of it. */
  logTail(value: number, mean: number, above: boolean, tolerance: number): number {
    const { power, dispersion } = this;
    const rate = this.rate(mean);
    if (value === 0 || rate === 0) return above ? Math.log(-Math.expm1(-rate)) : -rate;
    if (rate === Number.POSITIVE_INFINITY) return above ? 0 : Number.NEGATIVE_INFINITY;
    // The choice rests on the value alone, so that the result is smooth in the mean.
    const likeliest = this.rate(value);
    if (likeliest * (2 - power) > SADDLEPOINT_FROM && likeliest > this.#shape) {
      return this.#saddlepointLogTail(value, mean, above);
    }
    const scaled = value / (dispersion * (power - 1) * mean ** (power - 1));
    // The tail away from the mean has few terms.
    const outer = value > mean;
    const [logRate, logTolerance] = [Math.log(rate), Math.log(tolerance)];
    let logMass = -rate;
    let sum = outer ? Number.NEGATIVE_INFINITY : logMass;
    let previous = Number.NEGATIVE_INFINITY;
    for (let j = 1; ; j++) {
      logMass += logRate - Math.log(j);
      const term = logMass + logGammaTail(j * this.#shape, scaled, outer, this.#logGamma(j));
      sum = logAdd(sum, term);
      if (!(term > previous || term > sum + logTolerance)) break;
      previous = term;
    }
    return outer === above ? sum : Math.log(-Math.expm1(Math.min(0, sum)));
  }
}
